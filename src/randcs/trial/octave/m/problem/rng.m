function varargout = rng (varargin)
  % Octave's rng, but a shuffle follows from the trial.
  if (nargin && strcmp (varargin{1}, "shuffle"))
    varargin{1} = randcs_entropy ();
  end
  original = randcs_original ("rng");
  [varargout{1:nargout}] = original (varargin{:});
end
