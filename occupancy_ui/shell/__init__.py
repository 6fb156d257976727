"""What surrounds the pages: the frame, the address, the session and the server."""
