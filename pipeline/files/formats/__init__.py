"""CSV, workbooks and YAML, as rows of cells or plain values."""
