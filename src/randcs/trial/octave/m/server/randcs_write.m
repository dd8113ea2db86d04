function randcs_write (pipe, value)
  % Write one value. wire.py describes the format.
  if (issparse (value))
    write_head (pipe, "p", size (value));
    [row_numbers, column_numbers, entries] = find (value);
    randcs_write (pipe, row_numbers);
    randcs_write (pipe, column_numbers);
    randcs_write (pipe, entries);
  elseif (isnumeric (value) && iscomplex (value))
    write_head (pipe, "z", size (value));
    randcs_write (pipe, real (value));
    randcs_write (pipe, imag (value));
  elseif (islogical (value))
    write_head (pipe, "l", size (value));
    fwrite (pipe, value, "uint8");
  elseif (isa (value, "single"))
    write_head (pipe, "f", size (value));
    fwrite (pipe, full (value), "single");
  elseif (isnumeric (value))
    write_head (pipe, "d", size (value));
    fwrite (pipe, full (double (value)), "double");
  elseif (ischar (value))
    write_head (pipe, "t", size (value));
    fwrite (pipe, value, "uint8");
  elseif (iscell (value))
    write_head (pipe, "c", size (value));
    for place = 1:numel (value)
      randcs_write (pipe, value{place});
    end
  elseif (isstruct (value) && isscalar (value))
    write_head (pipe, "s", [1, numfields(value)]);
    for [field, name] = value
      randcs_write (pipe, name);
      randcs_write (pipe, field);
    end
  else  % no answer can hold it, so a word for an error message will do
    randcs_write (pipe, class (value));
  end
end

function write_head (pipe, kind, shape)
  fwrite (pipe, [double(kind), numel(shape), shape], "double");
end
