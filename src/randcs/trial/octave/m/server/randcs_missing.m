function text = randcs_missing (name)
  % What Octave says of an undefined name. If it is a package's, Octave reads that package's whole
  % index, which takes as long as a hundred short calls. So each answer is kept.
  mlock ();
  persistent original = missing_function_hook ("randcs_missing");  % the first call takes its place
  persistent texts = struct ();
  if (! isfield (texts, name))
    texts.(name) = feval (original, name);
  end
  text = texts.(name);
end
