"""Network files: GeNIe's XDSL, BIF, XMLBIF and Hugin's NET."""
