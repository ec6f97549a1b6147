"""The coloured surface, and what its picture and its page make of it."""

from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from sofdft import Density, InputError, Molecule
from sofdft.density.shells import principal_axes
from sofdft.pictures import potential_map, potential_page
from sofdft.pictures.potential_surface import PotentialSurface

NAME = '</title></script><img src="x"> $\\oops$ {viewer}'


@pytest.fixture(scope="module")
def water(labels):
    named = replace(labels[0].molecule, name=NAME)
    return PotentialSurface.of(replace(labels[0], molecule=named))


def test_the_surface_lies_at_the_isovalue_and_carries_the_potential_there(water):
    density, molecule = water.density, water.density.molecule
    axes, centre = principal_axes(molecule), molecule.positions_bohr.mean(axis=0)
    points = water.vertices @ axes + centre
    np.testing.assert_allclose(water.positions @ axes + centre, molecule.positions_bohr, atol=1e-12)
    np.testing.assert_allclose(density.values(points, "bohr"), 0.002, rtol=0.02)
    expected = 627.5095 * density.potential(points, "bohr")
    np.testing.assert_allclose(water.potential, expected, atol=1e-4)
    assert ((density.gradients(points, "bohr") * (water.normals @ axes)).sum(axis=1) < 0).all()
    lowest, highest = water.vertices[list(water.extremes.values())]
    nearest = [
        np.linalg.norm(water.positions - point, axis=1).argmin() for point in (lowest, highest)
    ]
    assert molecule.atomic_numbers[nearest].tolist() == [8, 1]
    assert water.limits == (-water.potential.max(), water.potential.max())


def test_an_ions_scale_centres_on_its_own_values_and_nothing_has_no_surface(labels):
    fluoride = Molecule("", np.array([9]), np.zeros((1, 3)), -1)
    fluoride_part = labels[1].coefficients[: labels[1].basis.size(fluoride.atomic_numbers)]
    surface = PotentialSurface.of(
        Density(fluoride, fluoride_part * 10 / Density(fluoride, fluoride_part).electrons)
    )
    assert np.mean(surface.limits) == pytest.approx(np.median(surface.potential))
    assert surface.limits[1] < 0
    assert "(F, charge -1)" in potential_page.page(surface)
    assert "(F, charge -1)" in potential_map.draw(surface).get_supxlabel()
    with pytest.raises(InputError, match="no surface"):
        PotentialSurface.of(Density(fluoride, 0 * fluoride_part))


def test_the_picture_is_red_at_the_oxygen_and_blue_at_the_hydrogens(water):
    figure = potential_map.draw(water)
    (canvas := FigureCanvasAgg(figure)).draw()
    pixels = np.asarray(canvas.buffer_rgba(), int)[::-1]
    oxygen, hydrogen, _ = water.positions[:, :2]
    for axes, turn in zip(figure.axes[:2], ([1, 1], [-1, 1]), strict=True):
        for place, sign in (3 * oxygen, 1), (hydrogen + 0.6 * (hydrogen - oxygen), -1):
            x, y = axes.transData.transform(place * turn).astype(int)
            assert (
                sign * np.median(np.subtract(*pixels[y - 9 : y + 9, x - 9 : x + 9, [0, 2]].T)) > 30
            )
    assert sorted(text.get_text() for axes in figure.axes for text in axes.texts) == sorted(
        water.extremes
    )
    assert figure.get_supxlabel().startswith(f"{NAME} (H2O), computed with Kohn-Sham DFT")


def test_the_page_asks_for_no_other_file_and_a_name_stays_text(water):
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed(potential_page.page(water))
    assert [
        attributes[key] for _, attributes in tags for key in ("src", "href") if key in attributes
    ] == ["data:,"]
    assert sum(text.startswith(NAME) for text in texts) == 2
    assert max(map(len, texts)) > 10**6  # the viewer
    assert any('"type":"mesh3d"' in text and "Plotly.newPlot" in text for text in texts)
