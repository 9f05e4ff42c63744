import pandas as pd
import pytest

from builders.plant import Plant

FLUX = [[0, 12, 13], [21, 0, 23], [31, 32, 0]]
FRAME = pd.DataFrame(FLUX, index=list("ABC"), columns=list("ABC"))
SHUFFLED = FRAME.loc[list("CAB"), list("CAB")]


@pytest.mark.parametrize(
    "frame",
    [SHUFFLED, FRAME[list("BCA")], SHUFFLED.reset_index(drop=True), pd.DataFrame(FLUX)],
    ids=["other order", "columns in another order", "only columns named", "no names"],
)
def test_a_frame_of_fluxes_is_paired_with_the_units_by_name(frame):
    assert Plant(("A", "B", "C"), frame).flux.tolist() == FLUX
