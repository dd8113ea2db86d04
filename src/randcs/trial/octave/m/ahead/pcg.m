function varargout = pcg (varargin)
  % Octave's pcg, mended for a call with extra arguments: pcg (A, b, tol, maxit, M1, M2, x0, ...).
  %
  % Octave hands those arguments to A, M1 and M2 even where one is empty or a matrix. It takes the
  % error for a singular preconditioner, and returns x0 in silence. So such a one becomes a function
  % that ignores them.
  if (nargin > 7)
    A = varargin{1};
    if (isnumeric (A))
      varargin{1} = @(x, varargin) A * x;
    end
    for place = [5, 6]
      M = varargin{place};
      if (isempty (M))
        varargin{place} = @(x, varargin) x;
      elseif (isnumeric (M))
        varargin{place} = @(x, varargin) M \ x;
      end
    end
  end
  original = randcs_original ("pcg");
  [varargout{1:max (nargout, 1)}] = original (varargin{:});
end
