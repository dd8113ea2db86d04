function [values, places] = maxk (A, k, varargin)
  % The k largest entries, and their places: maxk (A, k, [dim], ["ComparisonMethod", method]).
  [values, places] = first_in_order (-1, A, k, varargin{:});
end
