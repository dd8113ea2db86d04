function word = now ()
  % As for clock.
  word = randcs_entropy ();
end
