"""What issue trackers call things: Jira, Azure DevOps, GitHub Projects, Linear and Redmine.

All words are as `bare` gives them: in lower case, without accents.
"""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from nrp_pgm.formats.sheets.sheet import folded


def words_of(text: str) -> frozenset[str]:
    return frozenset(text.split(", "))


def meanings(**words: str) -> dict[str, str]:
    """Each word of each list, with the name of its list."""
    return {word: meaning for meaning, some in words.items() for word in some.split(", ")}


# A table is a tracker's export if it has all the headings of one of that tracker's signatures.
# Beside them are the tracker's own headings for ids, names and links.
_TRACKERS = {
    "issue key, work item key": r"work item key|(in|out)ward .*",  # Jira
    "clave de incidencia, clave de la incidencia, clave + resumen, clave de actividad, "
    "clave del elemento de trabajo": r"clave.*|resumen|(enlace|vinculo).*",
    "work item type, tipo de elemento de trabajo": r"tit(le|ulo).*|predecesor.?|sucesor.?",  # Azure
    "title + url, id + team + title": r"blocking",  # GitHub, Linear
    "# + tracker, # + subject, # + asunto": r"#|subject|asunto",  # Redmine
}

# Outside its tracker's export, such a heading is too vague to be taken, and is only proposed.
_HEADINGS = meanings(
    id="#, work item key, clave de incidencia, clave de la incidencia, clave, clave de actividad, "
    "clave del elemento de trabajo",
    name="subject, resumen, asunto, titulo, nombre, requisito, funcionalidad, historia, tarea, "
    "historia de usuario, task, task name, feature name, item, initiative",
    effort="estimated time, estimated hours, tiempo estimado, puntos de historia, "
    "puntos de la historia, estimacion de puntos de historia, estimacion original, estimacion, "
    "esfuerzo",
    satisfaction="valor, valor de negocio, valor empresarial, valor del negocio, valor comercial",
    requires="follows, pre-req, pre-reqs, prereq, prereqs, pre-requisites, after, "
    "depend on, dependent on, depende de, dependencias, bloqueado por, "
    "bloqueada por, esta bloqueada por, esta bloqueado por, requiere, posterior a, predecesor, "
    "predecesora, predecesoras, blockiert durch, folgt, nachfolger von, bloque par, suit",
    precedes="blocking, is blocking, bloquea, bloquea a, anterior a, sucesor, sucesora, sucesoras, "
    "blockiert, vorganger von, bloque, precede",
    excludes="excluye, incompatible con",
    together_with="junto con",
)
_BLOCKS = re.compile(r"(?:enlace|vinculo|(?:in|out)ward).*\((?:blocks|bloquea|bloqueos?)\)")

# Relations such as "Related to #13", which put no order on the work.
NO_LINK = words_of(
    "related to, relates to, duplicates, duplicated by, is duplicate of, has duplicate, "
    "duplicate of, copied to, copied from, relacionada con, relacionado con, duplicada de, "
    "duplicada por, copiada a, copiada desde"
)

# The most reliable first: Jira's category is the same on every site.
STATUS_HEADINGS = (
    *("status category", "categoria de estado", "categoria del estado", "state category"),
    *("status", "state", "estado", "statut", "resolution", "resolucion"),
)
FINISHED = words_of(
    "done, closed, resolved, completed, complete, finished, released, shipped, delivered, "
    "deployed, implemented, merged, fixed, cancelled, canceled, rejected, removed, duplicate, "
    "won t do, won t fix, wontfix, not planned, hecho, hecha, listo, finalizada, finalizado, "
    "cerrada, cerrado, resuelta, resuelto, terminada, terminado, completada, completado, "
    "cancelada, cancelado, rechazada, rechazado, erledigt, fertig, geschlossen, termine, ferme, "
    "concluido, feito"
)


@lru_cache(maxsize=4096)
def bare(heading: str) -> str:
    """A heading without case, accents, or Jira's "Custom field (…)" around it."""
    letters = unicodedata.normalize("NFD", folded(heading[:200]))
    text = "".join(c for c in letters if not unicodedata.combining(c)).replace("_", " ")
    return re.sub(r"^(?:custom field|campo personalizado) \((.*)\)$", r"\1", text)


def letters(text: str) -> str:
    """A word without the signs around and within it: "✅ Won't do" is "won t do"."""
    return " ".join(re.findall(r"[^\W\d_]+", bare(text)))


def own_headings(headings: Collection[str]) -> str:
    """A pattern for the headings of the tracker that exported these; "" if none did."""
    present = set(map(bare, headings))
    return "|".join(
        pattern
        for signatures, pattern in _TRACKERS.items()
        if any(present.issuperset(some.split(" + ")) for some in signatures.split(", "))
    )


def tracker_role(heading: str) -> str | None:
    """The role that a heading has in a tracker's export."""
    text = bare(heading)
    if re.fullmatch(r"(title|titulo) [0-9]+", text):  # the levels of a tree in Azure DevOps
        return "name"
    if _BLOCKS.fullmatch(text):
        if re.search("inward|intern|entra", text):
            return "requires"
        return "precedes" if re.search("outward|extern|sali", text) else None
    return _HEADINGS.get(text)
