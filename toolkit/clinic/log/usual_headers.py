"""The headers under which exports hold each thing.

Each pattern is matched against a whole header, in lower case and without accents, spaces or punctuation.
"""

from toolkit.tabular.lengths import duration_column
from toolkit.tabular.lengths.duration_column import TIMED_THING

_STAMP = "(time|at|datetime|timestamp|dttm|dtm|tm|ts)(utc|local)?"
_WHEN = f"({_STAMP}|dt|utc|local)?"
_BOOKING = "(visit|appointment|appt|encounter|enc|booking)"
_SPANISH_TIME = "((fechay?)?hora(de)?(la)?)?"
_SPANISH_VISIT = "((de)?(la)?(cita|consulta|visita|atencion))"
_DOCTOR = "(doctor|dr|physician|provider|prov|clinician|practitioner|consultant|gp|hcp)"
_TIMED = f"(actual)?({TIMED_THING}|enc|{_DOCTOR})?"
_NUMBER = "(id|no|nr|nbr|num|number|ref|reference|key)"
_WORDING = "(name|nm|desc|description|text|title)"

#: For each role.
USUAL_HEADERS = {
    "duration": f"{duration_column.USUAL_HEADERS}|duracion{_SPANISH_VISIT}?(en)?(min|minutos)?|minutos",
    "start": f"{_TIMED}(start|started|begin|began|beginn){_WHEN}|time(in|started)"
    f"|seenby{_DOCTOR}?{_WHEN}|seen{_STAMP}|timeseen"
    f"|{_SPANISH_TIME}(inicio|comienzo){_SPANISH_VISIT}?(real)?",
    "finish": f"{_TIMED}(finish|finished|end|ended|ende|stop){_WHEN}|time(out|left|finished|ended)"
    f"|{_SPANISH_TIME}(fin|finalizacion|termino){_SPANISH_VISIT}?(real)?|horafinal",
    "day": "(visit|appointment|appt|clinic|service|encounter|enc|contact)?(date|day|session|datum)"
    f"(id|ofservice|ofvisit)?|startdate|({_BOOKING}|service|contact)dt|dos|(fecha|dia){_SPANISH_VISIT}?",
    "doctor": f"(seenby|rendering|attending|treating|performing|servicing|scheduled|{_BOOKING})?{_DOCTOR}"
    f"(name|nm|id)?|(seenby|host|arzt|arts|medecin)(name|id)?"
    "|(nombre(del)?)?(medic[oa]|doctora?|profesional|facultativo)(tratante)?",
    "session": "(clinic)?(session|shift|ampm|partofday)(name)?|turno|jornada",
    "type": f"({_BOOKING}|patient)?(type|kind|category|categories){_WORDING}?|typeof{_BOOKING}|prcname"
    f"|tipo{_SPANISH_VISIT}?",
    "appointment": f"(appointment|scheduled|sched|slot)(start)?{_WHEN}|appt(start)?({_STAMP})?|apptstartdt"
    f"|booked(time|for|start)?|{_SPANISH_TIME}(cita|citacion)|hora(programada|citada|prevista|agendada)",
    "arrival": f"(patient|pt)?(arrival|arrived|checkin|checkedin|signin){_WHEN}"
    f"|time(of)?(arrival|arrived|checkin|checkedin)|{_SPANISH_TIME}llegada",
    "missed": "(is|has)?(noshow(ed)?|missed|dna|didnotattend|attended|showed(up)?|show|attendance)"
    f"(yn|flag|flg|ind|indicator)?|({_BOOKING}|attendance)?(status|outcome)({_WORDING}|code|cd)?"
    f"|(estado|estatus){_SPANISH_VISIT}?|(no)?asistio|(in)?asistencia",
    "visit": f"({_BOOKING}|consultation|attendance|case){_NUMBER}|(patenc)?csn(id)?|encounter|id"
    f"|(id|n|no|num|numero){_SPANISH_VISIT}",
}
#: Where several headers suit a role, those are kept that have the first of these that any has, and so on.
PREFERRED = {
    "start": ("actual|real", f"consult|exam|seen|{_DOCTOR}", "(?<!dt)$"),
    "finish": ("actual|real", f"consult|exam|{_DOCTOR}", "(?<!dt)$"),
    "day": ("dat|fecha|dt$", "^(?!start)", f"{_BOOKING}|cita"),
    "doctor": ("seenby|rendering|treating|performing|servicing", "(?<!id)$"),
    "type": ("^(?!patient|enc)", f"{_BOOKING}|cita|consulta", _WORDING),
    "appointment": ("^(?!booked(time)?$|scheduledat$)", f"{_STAMP}|start|hora"),
    "arrival": ("arriv", "(?<!dt)$"),
    "missed": ("stat|estado", "(?<!code)(?<!cd)$", _BOOKING),
    "visit": ("^(?!id$)", "appointment|appt|booking|cita"),
}

#: The columns that only help to tell what a row means, by the names under which they are consulted.
CONSULTED_HEADERS = {
    "patient": f"(patient|pat|pt|client)({_NUMBER}|name)?|mrn|nhs{_NUMBER}|(id|nombre)?(del?)?paciente",
    "stage": f"({_BOOKING}|workflow)?(stage|step|phase|station|activity|event)({_WORDING}|type)?|etapa|fase",
    "subject": f"subject|title|summary|description|({_BOOKING})?reason(forvisit)?|asunto|motivo",
    "reason": f"{_BOOKING}?(cancel(l?ed|l?ation)?|cx|status)reason{_WORDING}?"
    "|reason(for)?cancel(l?ed|l?ation)?|motivo(de)?(la)?(cancelacion|anulacion)",
}
#: A yes or no that says whether the booking was cancelled. It serves only beside a column of statuses.
CANCELLED_FLAG = "(is)?cancel(l?ed)?(yn|flag|flg|ind)?|cancelada|anulada"
#: In a log with a row for each change of status: what happened, and when.
EVENT = f"(new|to)(status|state)|(event|action|activity|step|stage)(type|{_WORDING})?|evento"
EVENT_TIME = (
    f"(event|action|status|statuschanged?|changed?|updated?|modified|logged|recorded)({_STAMP}|on)"
    "|time|timestamp|datetime|when|(fechay?)?hora"
)
