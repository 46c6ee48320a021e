"""OpenGL 3.3 core, off screen. `camera` and `look` are plain arithmetic; the other modules import PyOpenGL."""
