"""Users' text as LaTeX that compiles in any engine, and the file that goes round it."""

import unicodedata
from itertools import pairwise

_SYMBOLS = {
    "α": "alpha",
    "β": "beta",
    "δ": "delta",
    "ε": "epsilon",
    "θ": "theta",
    "λ": "lambda",
    "μ": "mu",
    "µ": "mu",
    "π": "pi",
    "σ": "sigma",
    "φ": "phi",
    "×": "times",
    "≤": "leq",
    "≥": "geq",
    "±": "pm",
    "∞": "infty",
    "†": "dagger",
    "‡": "ddagger",
    "§": "S",
    "∘": "circ",
    "·": "cdot",
}
_ESCAPES = {
    **{each: f"\\{each}" for each in "_%&#{}"},
    **{each: f"{{{each}}}" for each in "[]*"},
    **{each: f"$\\{name}$" for each, name in _SYMBOLS.items()},
    "$": r"{\char36}",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "–": "--{}",
    "—": "---{}",
    "’": "'{}",
    "²": "$^2$",
    "°": r"$^\circ$",
    "ß": r"\ss{}",
    **{each: f"\\{name}{{}}" for each, name in zip("łŁøØ", "lLoO", strict=True)},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)

_OPENING = r"""%% From chargesweep. Compile it alone, or \input it after \usepackage{PACKAGE}.
%% Chinese shows as text with CJKutf8, xeCJK, ctex or luatexja, or in a font that has it.
%% A character that cannot be shown becomes its code point, as in [U+4E2D].
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\chargesweepend{}
\else
  \documentclass{article}
  \usepackage[margin=2cm]{geometry}
  \usepackage{PACKAGE}
  \pagestyle{empty}
  \def\chargesweepend{\end{document}}
  \begin{document}
\fi
\protected\def\chargesweepchar#1#2{%
  \ifdefined\Umathchar
    \ifdefined\CJKfamily#1\else\ifdefined\ltjsetparameter#1\else
      \iffontchar\font"#2 #1\else[U+#2]\fi\fi\fi
  \else[U+#2]\fi\allowbreak}
\protected\def\chargesweephan#1#2{%
  \ifdefined\Umathchar\chargesweepchar{#1}{#2}\else
    \ifdefined\CJKfamily\begin{CJK}{UTF8}{gbsn}#1\end{CJK}\else[U+#2]\fi\allowbreak
  \fi}
"""


def document(package: str, lines: list[str]) -> str:
    """A file that compiles alone and can also be ``\\input`` into a manuscript."""
    return _OPENING.replace("PACKAGE", package) + "\n".join([*lines, r"\chargesweepend", ""])


def colour_of(colour: str) -> str:
    """#RRGGBB for xcolor."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"


def small_print(notes: list[str], keys: list[str]) -> list[str]:
    """``keys`` are LaTeX already."""
    return [r"\par\smallskip{\scriptsize\raggedright", *map(escaped, notes), *keys, r"\par}"]


def tabular(title: str, header: list[str], rows: list[list[str]], stubs: int) -> list[str]:
    """The title spans all but the first ``stubs`` columns. Every text is LaTeX already."""
    return [
        rf"\par\medskip\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}",
        r"\toprule",
        rf"{' &' * stubs} \multicolumn{{{len(header) - stubs}}}{{c}}{{{title}}} \\",
        rf"\cmidrule(l){{{stubs + 1}-{len(header)}}}",
        " & ".join(header) + r" \\",
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]


def escaped(text: str) -> str:
    """Safe in a paragraph, a table's cell and a pgfplots list alike."""
    return "".join(
        # Two hyphens would join to a dash, and three dots are a range in a pgfplots list.
        _character(each) + (r"\kern0pt{}" if each == following and each in "-." else "")
        for each, following in pairwise(unicodedata.normalize("NFC", text) + " ")
    )


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if " " <= character <= "~":
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    code = f"{ord(character):04X}"
    if not character.isprintable():
        return f"{{[U+{code}]}}"
    # CJKutf8's font holds GB 2312, and a character outside that would stop pdflatex.
    han = character > "\u3000" and bool(character.encode("gb2312", errors="ignore"))
    return f"\\chargesweep{'han' if han else 'char'}{{{character}}}{{{code}}}"
