function randcs_serve (requests, replies)
  % Answer requests until their pipe closes. bridge.py describes the messages.
  % The arguments are the numbers of the two pipes' file descriptors.
  mlock ();  % a solver may "clear all"
  setup = receive (requests);
  prepare (setup);
  start = struct ("folder", setup.folder, "path", path (), "warnings", warning ());
  send (replies, struct ("version", OCTAVE_VERSION (), "blas", version ("-blas")));
  while (true)
    request = receive (requests);
    if (isfield (request, "readers"))
      reply = read_again (request.readers);
    else
      reply = answer (request, start);
    end
    request = [];  % an idle process is to hold no matrix
    send (replies, reply);
  end
end

function prepare (setup)
  crash_dumps_octave_core (false);
  silent_functions (true);  % or a call without a semicolon would print x, on the clock
  warning ("off", "Octave:shadowed-function");
  if (! isempty (setup.threads))
    try
      fftw ("threads", setup.threads);
    end  % this Octave's FFTW may have no threads
  end
  % Until it has once freed a large block, glibc hands each one back to the system. Then every
  % matrix would arrive in new pages, which doubles the cost of a call, and a solver's own time
  % would depend on the sizes that came before.
  large_block = ones (2e6, 1);
  clear large_block;
  randcs_original ("pcg");  % while the names are still Octave's
  randcs_missing ("");
  for package = setup.packages
    try
      pkg ("load", package{1});
    end  % if it is not installed, the solver's own "pkg load" will say so
  end
  addpath (setup.behind, "-end");
  addpath (setup.ahead{:});  % last, since a package puts itself first
end

function reply = read_again (readers)
  % Parse the files that seem to have been edited. stage.py says why.
  warning ("off", "Octave:future-time-stamp", "local");
  rehash ();  % or Octave would not look at their dates
  cellfun (@source, readers);
  reply = [];
end

function reply = answer (request, start)
  try
    go_back_to (start);
    seed (request.seed);
    reply = timed_call (request.arguments);
  catch failure
    reply = described (failure);
  end
end

function go_back_to (start)
  % Undo what the last call did to the process.
  clear ("-global");
  evalin ("base", "clear");
  fclose ("all");
  if (! strcmp (pwd (), start.folder))
    cd (start.folder);
  end
  if (! strcmp (path (), start.path))  % setting the whole path is slow, so first try without
    added = setdiff (ostrsplit (path (), pathsep ()), ostrsplit (start.path, pathsep ()));
    rmpath (strjoin (added, pathsep ()));
  end
  if (! strcmp (path (), start.path))
    path (start.path);
  end
  warning ("on", "all");  % this forgets the states of single warnings
  warning (start.warnings);
end

function seed (words)
  % Each distribution has a generator of its own, and they must not run in step.
  generators = {@rand, @randn, @rande, @randg, @randp};
  for place = 1:numel (generators)
    % A solver's rand ("seed", 0) switches all five to their old generators, but seeds only one.
    generators{place} ("seed", words(1) + place);
    generators{place} ("state", [words; place]);
  end
  randcs_entropy (words(2));
end

function reply = timed_call (values)
  outputs = cell (1, nargout ("randcs_call"));
  cpu_before = cputime ();
  clock = tic ();  % with a name, so that a solver's own "tic" does not move it
  [outputs{:}] = randcs_call (values{:});
  reply.seconds = toc (clock);
  reply.cpu_seconds = cputime () - cpu_before;
  reply.outputs = outputs;
end

function reply = described (failure)
  reply.message = failure.message;
  reply.files = {failure.stack.file};
  reply.functions = {failure.stack.name};
  reply.lines = {failure.stack.line};
end

% A pipe is opened for each message, since a solver may fclose ("all").

function value = receive (descriptor)
  pipe = fopen (sprintf ("/dev/fd/%d", descriptor), "r");
  value = randcs_read (pipe);
  fclose (pipe);
end

function send (descriptor, value)
  fflush (stdout);  % the log is to be whole when the reply arrives
  pipe = fopen (sprintf ("/dev/fd/%d", descriptor), "w");
  randcs_write (pipe, value);
  fclose (pipe);
end
