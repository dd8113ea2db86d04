function word = randcs_entropy (start)
  % The next of a sequence of 32-bit words that follows from the trial. A start begins it anew.
  mlock ();
  persistent last = 0;
  if (nargin)
    last = start;
  end
  word = last = mod (1664525 * last + 1013904223, 2^32);
end
