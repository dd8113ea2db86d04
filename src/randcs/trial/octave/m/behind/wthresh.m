function y = wthresh (x, kind, threshold)
  % Soft ("s") or hard ("h") thresholding.
  switch (kind)
    case "s"
      y = sign (x) .* max (abs (x) - threshold, 0);
    case "h"
      y = x .* (abs (x) > threshold);
    otherwise
      error ("wthresh: the second argument must be 's' or 'h'");
  end
end
