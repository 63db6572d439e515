"""Workbooks: .xlsx, .ods and .xls are read, and .xlsx is written."""
