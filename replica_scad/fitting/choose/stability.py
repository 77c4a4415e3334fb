from ..cv.stability import RULES  # noqa: F401
