function original = randcs_original_pcg ()
  % A handle to Octave's own pcg. The first call must come before ours takes that name.
  mlock ();
  persistent handle = @pcg;
  original = handle;
end
