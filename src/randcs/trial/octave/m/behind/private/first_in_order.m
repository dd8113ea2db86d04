function [values, places] = first_in_order (direction, A, k, varargin)
  % The first k entries along a dimension, rising if direction is 1 and falling if it is -1.
  % Either way NaN comes last, and equal entries keep their order.
  if (nargin == 3 && isvector (A) && isreal (A) && isfloat (A) && k > 0 && k <= numel (A))
    % The usual call. It is on a solver's clock, and the general way costs more than the sort.
    [~, places] = sort (direction * A);
    places = places(1:k);
    values = A(places);
    return;
  end

  dim = max ([1, find(size (A) != 1, 1)]);
  if (! isempty (varargin) && isnumeric (varargin{1}))
    dim = varargin{1};
    varargin(1) = [];
  end
  if (! isscalar (k) || k < 0 || k != fix (k))
    error ("maxk, mink: k must be a whole number, and not negative");
  end

  [~, places] = sort (direction * compared (A, varargin{:}), dim);
  first = cell (1, max (dim, ndims (A)));
  first(:) = {":"};
  first{dim} = 1:min (k, size (A, dim));
  places = places(first{:});

  if (isvector (A) && size (A, dim) > 1)
    values = A(places);
  else
    % From a place along the dimension to one in the whole array.
    stride = prod (size (A, 1:dim)) / size (A, dim);
    own = reshape (1:numel (A), size (A))(first{:});
    along = reshape (first{dim}, [ones(1, dim - 1), numel(first{dim}), 1]);
    values = reshape (A(own + stride * (places - along)), size (places));
  end
end

function keys = compared (A, option = "ComparisonMethod", method = "auto")
  if (! strncmpi (option, "ComparisonMethod", numel (option)))
    error ("maxk, mink: the only option is ComparisonMethod");
  end
  if (strcmpi (method, "abs") || (strcmpi (method, "auto") && iscomplex (A)))
    keys = abs (full (double (A)));
  elseif (any (strcmpi (method, {"auto", "real"})))
    keys = real (full (double (A)));
  else
    error ("maxk, mink: ComparisonMethod must be auto, real or abs");
  end
end
