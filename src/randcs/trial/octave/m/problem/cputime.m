function word = cputime ()
  % As for clock.
  word = randcs_entropy ();
end
