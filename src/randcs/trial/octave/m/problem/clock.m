function date = clock ()
  % A generator reads the clock for a seed, as in rand ("state", sum (100 * clock)). So it follows
  % from the trial, and has far more seconds than a minute, so that few trials share that sum.
  date = [2000, 1, 1, 0, 0, randcs_entropy() / 400];
end
