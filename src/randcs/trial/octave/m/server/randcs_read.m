function value = randcs_read (pipe)
  % Read one value. wire.py describes the format. At the pipe's end this fails, which ends Octave.
  head = fread (pipe, 2, "double");
  shape = fread (pipe, [1, head(2)], "double");
  count = prod (shape);
  switch (char (head(1)))
    case "d"
      value = reshape (fread (pipe, count, "double"), shape);
    case "f"
      value = reshape (fread (pipe, count, "single=>single"), shape);
    case "l"
      value = reshape (fread (pipe, count, "uint8") != 0, shape);
    case "t"
      value = reshape (fread (pipe, count, "uint8=>char"), shape);
    case "z"
      real_part = randcs_read (pipe);
      value = complex (real_part, randcs_read (pipe));
    case "p"
      row_numbers = randcs_read (pipe);
      column_numbers = randcs_read (pipe);
      value = sparse (row_numbers, column_numbers, randcs_read (pipe), shape(1), shape(2));
    case "c"
      value = cell (shape);
      for place = 1:count
        value{place} = randcs_read (pipe);
      end
    case "s"
      value = struct ();
      for place = 1:count
        name = randcs_read (pipe);
        value.(name) = randcs_read (pipe);
      end
  end
end
