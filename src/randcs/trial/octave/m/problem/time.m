function word = time ()
  % As for clock.
  word = randcs_entropy ();
end
