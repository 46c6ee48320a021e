"""Gets a renderer, or says why there can be none."""

from typing import TYPE_CHECKING

from PySide6.QtGui import QGuiApplication, QOffscreenSurface, QOpenGLContext, QSurfaceFormat

from renderers.gl.look import NoOpenGL

if TYPE_CHECKING:
    from renderers.gl.renderer import Renderer


def start_renderer() -> "Renderer":
    """Call it on the GUI thread. Raises `NoOpenGL`."""
    if (platform := QGuiApplication.platformName()) in ("offscreen", "minimal"):
        raise NoOpenGL(f"Qt's {platform} platform has none; run with a display, or under xvfb-run")
    wanted = QSurfaceFormat()
    wanted.setRenderableType(QSurfaceFormat.RenderableType.OpenGL)
    wanted.setVersion(3, 3)
    wanted.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    context, surface = QOpenGLContext(), QOffscreenSurface()
    context.setFormat(wanted)
    if not context.create():
        raise NoOpenGL("the graphics driver gave no OpenGL 3.3 context")
    given = context.format()
    if (given.majorVersion(), given.minorVersion()) < (3, 3):
        raise NoOpenGL(f"the graphics driver has only OpenGL {given.majorVersion()}.{given.minorVersion()}")
    surface.setFormat(given)
    surface.create()
    try:
        from renderers.gl.renderer import Renderer
    except Exception as error:  # Without its system library, PyOpenGL raises errors of several kinds.
        raise NoOpenGL(f"PyOpenGL could not be loaded: {error}") from error
    return Renderer(context, surface)
