function quit (varargin)
  % Fail this trial, and leave the process for the next.
  error ("the solver called quit");
end
