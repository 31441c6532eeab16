"""The words that rotas use, in English and the main western European languages."""

from __future__ import annotations

import re
from dataclasses import dataclass

from arnold_mzn.sheets.text.words import DASHES, REST, fold, pieces


@dataclass(frozen=True)
class Topic:
    words: frozenset[str]
    stems: tuple[str, ...]
    """Beginnings of words."""

    @staticmethod
    def of(text: str) -> Topic:
        entries = text.split()
        stems = tuple(entry[:-1] for entry in entries if entry.endswith("*"))
        return Topic(frozenset(entries), stems)

    def is_all_of(self, text: str) -> bool:
        return self._has(re.sub(r"[\W_]", "", fold(text)))

    def is_in(self, text: str) -> bool:
        return self.is_all_of(text) or any(map(self._has, pieces(text)))

    def _has(self, word: str) -> bool:
        return word in self.words or word.startswith(self.stems)


PEOPLE = Topic.of(
    "name names nom nombre nome naam navn namn nimi nazwisko person people who employee* staff "
    "worker* colleague* member nurse doctor physician engineer agent user volunteer assignee "
    "mitarbeiter* medewerker* employe salarie* empleado* dipendente surname lastname fullname"
)
FIRST_NAMES = Topic.of("first firstname forename vorname prenom voornaam")
SURNAMES = Topic.of("last lastname surname nachname familienname achternaam apellido* cognome")
DUTY_HEADINGS = Topic.of(
    "shift* duty duties code role post task job station assignment activity position slot title "
    "dienst* schicht* poste service garde turno* vagt pass type"
)
DUTIES = Topic.of(
    "early earlies late lates night* day days long morning* afternoon* evening* twilight weekend* "
    "am pm shift* call oncall duty primary secondary backup reserve standby cover desk phone lead "
    "consultant* reg registrar* sho senior junior chair open* close* first second st nd "
    "fruh* spat* nacht* tag* dienst* bereitschaft* ruf* matin soir nuit jour garde astreinte "
    "manana tarde noche guardia mattina pomeriggio notte vroeg* laat late dag* avond* ochtend*"
)
NIGHTS = Topic.of("n ns nd night* nacht* nuit* noche* notte natt* nat")
LEAVE = Topic.of(
    "al sl ml pto ooo toil leave annualleave sick* ill illness hol hols holiday* vac vacation* "
    "absent absence* away unavailable maternity paternity study course training "
    "urlaub* krank* abwesen* fortbildung conge* maladie malade vacances vacaciones baja ferie "
    "ferias malattia verlof* ziek* vakantie* semester sjuk* syg*"
)
REQUESTS = Topic.of(
    "request* wish* prefer* asked ask unavailab* wunsch* souhait* voeux demande* desiderata "
    "peticion* solicitud* richiest* wens* verzoek* onske*"
)
AGAINST = Topic.of("no not non never avoid kein* nicht pas geen niet ikke inte")
LEGENDS = Topic.of("key legend* leyenda zeichenerklarung")
SECTIONS = Topic.of(
    "team* ward unit group department section management managers nurses doctors seniors juniors "
    "consultants registrars assistants students trainees bereich gruppe abteilung equipe* equipo*"
)
DATES = Topic.of("date* day days week* wc datum tag woche kw jour semaine fecha dia data dag dato")
STARTS = Topic.of("start* from begin* in von anfang debut de desde inicio van fra")
ENDS = Topic.of("end* finish* to until out bis fin hasta tot eind* til")
LENGTHS = Topic.of("hours hrs length duration paid stunden std dauer heures horas uren")
IDENTIFIERS = Topic.of("id no nr number phone tel telefon* mobile ext extension bleep email mail")
ROTAS = Topic.of("rota* roster* schedule* plan* dienstplan* schichtplan* rooster* cuadrante")
CORNERS = Topic(ROTAS.words | DATES.words, ROTAS.stems + DATES.stems)
"""What stands over the names without being about them."""
RESULTS = Topic.of("total* summary unfilled")

_DAYS_OFF = Topic.of("do rdo rd wo woff weekoff weeklyoff restday offday offduty notworking")
_MARKED = re.compile(r"(.*?\w)((?:\s*(?:\([^()]*\)|\[[^\[\]]*\]|[^\w\s()\[\]]))+)", re.DOTALL)


def is_day_off(text: str) -> bool:
    is_worded = fold(text) in REST or _DAYS_OFF.is_all_of(text) or text.lower().startswith("off (")
    return not text or text in DASHES or is_worded


def is_leave(text: str) -> bool:
    """`Sick` and `Annual leave`, but neither `Sick cover` nor a name such as `Al Holm`."""
    words = pieces(text)
    if LEAVE.is_all_of(text) and len(words) <= 2 and not DUTIES.is_in(" ".join(words[1:])):
        return True
    return len(words) > 1 and len(words[-1]) > 3 and LEAVE.is_all_of(words[-1])


def unmarked(text: str) -> str:
    """The `D` of `D*` or `D (swap)`. Empty without a mark, or if it says that D was not worked."""
    found = _MARKED.fullmatch(text)
    if not found:
        return ""
    is_absent = any(is_day_off(word) or is_leave(word) for word in pieces(found[2]))
    return "" if is_absent and not is_leave(found[1]) else found[1]
