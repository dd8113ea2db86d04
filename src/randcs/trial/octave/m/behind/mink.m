function [values, places] = mink (A, k, varargin)
  % The k smallest entries, and their places: mink (A, k, [dim], ["ComparisonMethod", method]).
  [values, places] = first_in_order (1, A, k, varargin{:});
end
