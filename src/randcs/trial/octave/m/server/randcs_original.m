function original = randcs_original (name)
  % A handle to Octave's own pcg or rng. The first call must come before ours take those names.
  mlock ();
  persistent handles = struct ("pcg", @pcg, "rng", @rng);
  original = handles.(name);
end
