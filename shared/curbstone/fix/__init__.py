"""The FIX wire format and session protocol, with no I/O: bytes and times go in, and bytes come out."""
