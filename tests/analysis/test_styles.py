from chargesweep.analysis.curves import curves
from chargesweep.analysis.styles import BUILT_IN_STYLES, styles_of
from chargesweep.analysis.view import View
from chargesweep.solving.registry import BUILT_IN
from tests.analysis.sweeps import sweep


def luminance(colour):
    shares = [each / 255 for each in bytes.fromhex(colour[1:])]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in shares]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


def variants(count):
    entries = [{"name": "weight-greedy", "phase_steps": 2 + each} for each in range(count)]
    return styles_of(sweep(["weight-greedy", "plug-in", *entries]).results.plan.algorithms)


def test_every_built_in_has_its_own_marker_and_colour():
    assert set(BUILT_IN_STYLES) == set(BUILT_IN)
    for field in ("marker", "colour", "dark_colour"):
        assert len({getattr(style, field) for style in BUILT_IN_STYLES.values()}) == len(BUILT_IN)


def test_colours_have_a_contrast_of_three_with_their_background():
    for style in [*BUILT_IN_STYLES.values(), *variants(7)]:
        assert 1.05 / (luminance(style.colour) + 0.05) >= 3
        assert (luminance(style.dark_colour) + 0.05) / (luminance("#222222") + 0.05) >= 3


def test_variants_and_plug_ins_are_distinct():
    few = variants(7)
    assert len({style.marker for style in few}) == len({style.colour for style in few}) == 9
    assert len(set(variants(48))) == 50


def test_a_style_does_not_depend_on_the_sweep_or_the_view():
    def style(label, algorithms, view):
        lines = curves([sweep(algorithms)], view).lines
        return next(line.style for line in lines if line.label == label)

    for label in ("plug-in", "random"):
        alone = style(label, [label], View())
        assert alone == style(label, ["exact", "plug-in", "random"], View(algorithms=(label,)))
