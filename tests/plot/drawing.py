import pytest
from matplotlib import pyplot


@pytest.fixture(autouse=True)
def drawn():
    """Render every figure, so that faults in layout or text show."""
    pyplot.close("all")
    yield
    for number in pyplot.get_fignums():
        pyplot.figure(number).canvas.draw()
    pyplot.close("all")
