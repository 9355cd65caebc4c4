"""A figure that is fit for a journal however it is saved, and shows itself in a notebook."""

import io
from typing import Any

import matplotlib
import matplotlib.figure

_TRUE_TYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # journals refuse the default, Type 3


class Figure(matplotlib.figure.Figure):
    def savefig(self, fname: Any, **options: Any) -> None:
        # PdfPages embeds the fonts when it is closed, by the settings of that moment.
        is_a_page = type(fname).__name__ == "PdfPages"
        with matplotlib.rc_context({} if is_a_page else _TRUE_TYPE):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        """IPython displays figures by itself only once pyplot has been used."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()
