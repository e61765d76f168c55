"""The words that hint at what a column or a sheet holds, each with its weight.

They are patterns, searched in a header's words: lower case, without accents, joined by spaces. A stem matches within
a word, which finds it in EQUIPNO and Auftragsart. About 4 is enough alone, 2 needs the values' support.
"""

import re
from typing import TypeAlias

Clues: TypeAlias = tuple[tuple[float, str], ...]

_ID = r"\b(id|no|nr|nbr|n|num|number|nummer|numero|code|ref|reference|key|tag)\b|#|(id|no|nr|num|nummer)$"
_KIND = r"typ|tipo|class|klass|categ|kateg|\bcat\b|\bkind\b|art\b|group|grupp|famil|nature|soort"
_ASSET = (
    r"asset|equip|\beqp?m?t?\b|\beq(no|id|num)|equnr|machin|maschin|\bmach\b|maquina|macchin|\bm ?c\b|\banlage|activo|"
    r"\bativo|vehic|\bveh\b|fahrzeug|device|gerat|impianto|materiel|设备|設備|оборуд"
)
_THING = (
    r"\bunit|\bplant\b|\bitem|obje[ck]t|\bsystem|pump|motor|truck|\bbus\b|\bcar\b|\bvan\b|turbine|\bwtg\b|transformer|"
    r"valve|\blift\b|elevator|crane|bridge|structure|loco|wagon|\bengine\b|\brig\b|\bpole\b|compressor|boiler|chiller|"
    r"conveyor|\bpress\b|generator|aircraft|vessel|\btank\b|\btool\b|robot|breaker\b|component|instrument|\bahu\b"
)
_SITE_NUMBER = r"^(control|inventory|property|register|inventa[ri]\w*) ?(#|id|n[or]|num)|\becn\b|bar ?code"
"""A site's own number for an asset, which is kept better than its maker's serial number."""
_WORK = (
    r"work|\bjob|order|\bw ?o\b|\bwo(type|class)|maint|\bmtce\b|\bmnt\b|activit|\btask|event|action|servic|\bpm|\bcall|"
    r"visit|record|entry|notif|interv|incident|ticket|auftrag|wartung|\bot\b|orden|ordre|trabajo|manten|manuten|repair"
)
_NOT_ACTUAL = r"\best\b|estim|\bplan(ned)?\b|geplant|prevu|budget|target|sched|\bdue\b|\bnext\b|forecast|quote|\bavg\b"
_PERSON = (
    r"\bby\b|tech(\b|ni[ck][ie])|fitter|engineer|mechanic|"
    r"operator|inspector|employee|\buser|crew|vendor|supplier|assign|\bwho\b"
)
_TEXT = r"desc|text|comment|remark|\bnotes?\b|detail|summary|bezeichnung|beschreib"
_MONEY = (
    r"cost|kosten|\bcout|custo\b|amount|\bamt\b|spend|\bspent|price|charge|expen[sd]|invoiced|\bpaid|billed|betrag|"
    r"montant|importe|\bvalor|\b(usd|eur|gbp|aud|cad|chf|nzd|zar|inr|sek|nok|dkk|pln|brl)\b|费用|費用|стоим"
)
_LABOUR = r"labou?r|\blab\b|\bman\b|manh|\bworked|wrench|lohn|arbeit|oeuvre|\bobra\b"
COST_PART = (
    rf"{_LABOUR}|\bparts?\b|materi|\bmatl?\b|spare|contract|extern|\btools?\b|freight|travel|\bother|\bmisc|teile"
)
TOTAL = r"\btot|total|gesamt|\bsum|overall|\ball\b"
_METER = r"odo|meter\b|mileage|\bsm[ur]\b|(run\w*|operat\w*|engine) ?(h|time)|kilomet|\bkm\b|zahler|betriebsst|\bcycles"
_INSTALLED = (
    r"install|commission|in ?service|purchas|acqui|built|manufactured|start ?up|inbetrieb|baujahr|mise en|since"
)
_RETIRED = r"retire|decommission|scrap|dispos|\bsold\b|end of life|withdrawn|stillge"
DATE = r"date|\bdt\b|datum|fecha|\bdata\b|\bwhen\b|\bday\b|\bon$|\bat$|stamp|\byear\b|\bjahr\b|日期|дата"
AGE = r"\bage\b|\btime\b|\blife|hours|\bhrs\b|\bdays\b|months|years|miles|\bkm\b|cycles|\bttf\b"
DESIGNS = (
    rf"{_KIND}|platform|series|serie\b|baureihe",
    r"model|design\b|variant",
    r"\bmake\b|manufacturer|\bmfr\b|\bmfg\b|\boem\b|brand|hersteller|fabrikat|fabrican|marque|marca\b",
)
"""What may sort assets into fleets where no header names their class, likeliest first."""
NOT_DESIGN = (
    rf"{_PERSON}|critical|priorit|\brisk|\bcost|account|contract|warrant|\bsite|locat|\barea|owner|year|status|"
    r"work|\bjob|order|maint|fail|fault|damage|defect|\bparts?\b"
)

HEADERS: dict[str, Clues] = {
    "asset": (
        (3.5, rf"{_ASSET}|{_SITE_NUMBER}|\btag|func\w* ?loc|\bfloc\b|tplnr|\b(fleet|plant) (no|#|num|id)|\bplant item"),
        (2.25, r"serial|\bs n\b"),
        (2.5, r"\brego?\b|registration|plate|\bvin\b|\btail\b|kennzeichen|matricul|\bkks\b"),
        (2, _THING),
        (2, r"^(id|no|nr|number|name|ref)$"),
        (1, _ID),
        (
            -5,
            rf"{_KIND}|\bmake\b|model|manufact|hersteller|stat(us|e)\b|critical|\bcond|{_MONEY}|hours|\bhrs\b|\bage\b",
        ),
        (
            -3,
            rf"{_PERSON}|parent|\bparts?\b|order|\bw ?o\b|\bjob|ticket|cent(re|er)|\bsite|\barea|dept|measure|business",
        ),
        (-3, _TEXT),
        (-1.5, r"name|^location"),
    ),
    "time": (
        (2, r"fail|incident|event|occur|break|malf|fault|stor|ausfall|panne|\bfalla|\btrip|\bdown\b"),
        (1.5, r"actual|\bact\b|\bact(start|finish)|\bdone|perform|carried|inspect|survey|visit|service d|work d|job d"),
        (1.2, r"start|begin|inicio|debut"),
        (1, r"compl|finish|clos|\bend\b|ende\b|\bfin\b|erledigt"),
        (0.5, DATE),
        (-3, rf"{_NOT_ACTUAL}|requir|modif|updat|chang|export|print|extract|load|invoic|approv|warrant|expir|\blast\b"),
        (-3, rf"{_INSTALLED}|{_RETIRED}"),
    ),
    "event": (
        (2.5, rf"({_WORK}).*({_KIND}|code)|({_KIND}).*({_WORK})|auart|类型|вид работ"),
        (2, rf"{_KIND}|activit|action|event|ereignis|massnahme|interven|what|purpose|reason|work done"),
        (-4, rf"{_ASSET}|{_THING}|fleet|status|priorit|critical|trade|craft|shift|{_PERSON}|\bcond|\bcost|fuel"),
        (-2, r"cause|\bmode\b|problem|fault|fail\w* (code|class)|defect|remedy|damage"),
    ),
    "grade": (
        (4, r"\bcond|condition|grade|rating|zustand|health|\betat\b|\bwear|as ?found|状态等级|состоян"),
        (2, r"\bstate\b|estado|score|\bfound|finding|result|assess|befund|\bnote\b|\brag\b|deterior|corrosion|\bci\b"),
        (1, r"severity|\blevel|\bindex|\bband\b|\brank|insp"),
        (-5, rf"priorit|critical|urgen|shift|\brisk|{_PERSON}|weather|\bpay\b|order|\bw ?o\b|\bjob"),
        (-2, rf"status|\bafter|\bleft\b|{_TEXT}"),
    ),
    "downtime": (
        (
            4,
            r"down|outage|\bstop|out of (serv|act|use)|\boos\b|unavail|off ?(line|road|hire)|\bvor\b|\blost\b|\bd ?t\b",
        ),
        (4, r"stillstand|ausfall|\barret|immobil|parad[ao]|\bparo\b|fermo|stilstand|停机|停止|просто"),
        (2.5, r"\bdur|dauer|\bm?ttr\b|delay|elapsed|\bidle|\bloss\b|repair time|time to re|interrupt|\bout\b|\boff\b"),
        (1.5, r"\b(h|hrs?|hours?|mins?|minutes|days|std|time|heures|horas)\b|hrs$|hours$|zeit"),
        (
            -5,
            rf"{_LABOUR}|{_METER}|{_MONEY}|{_NOT_ACTUAL}|\bage\b|\brate\b|travel|respon|between|since|\bcode|\btons?\b",
        ),
        (-3, r"start|\bend\b|finish|\bfrom\b|\bat$|\bwork h|\bcount|\bqty|units"),
    ),
    "cost": (
        (4, _MONEY),
        (2, rf"{TOTAL}|\bvalue|\bnet\b|invoice|\bbill\b|\bwert|outlay|\bfee"),
        (0.5, r"actual|\bact\b|\bist"),
        (-0.5, COST_PART),
        (
            -6,
            r"cent(re|er)|stelle|\brate\b|\bper\b|hours|\bhrs?\b|\bmins?\b|\btime\b|\bqty|quantity|\b(code|id|no|number)\b|#",
        ),
        (-3, rf"{_NOT_ACTUAL}|\bunit\b|purchase|replacement value|\btax|\bvat\b|down|\blost\b"),
    ),
    "order": (
        (3.5, r"\bw ?o\b|\bwo(num|no|id|nbr)|order|\bjob|ticket|auftrag|aufnr|\bo[ts]\b|\borde[nm]|ordre|工单|наряд"),
        (2, r"notif|request|\b[sw]r\b|\bref|docket|\bcase|incident|record"),
        (
            2,
            r"\bcall|\btask|report|\bcard|\bwork|\blog\b|\bbon\b",
        ),
        (1, _ID),
        (-5, rf"{_KIND}|{_ASSET}|{_MONEY}|{_TEXT}|{_PERSON}"),
        (
            -5,
            r"purchase|\bp ?o\b|\bparts?\b|serial|invoice|parent|hours|status|total",
        ),
    ),
    "fleet": (
        (5, rf"({_ASSET}|{_THING}).*({_KIND})|({_KIND}).*({_ASSET})|^(fleet|flotte|flota)( name| type| group)?$"),
        (-5, r"critical|work|\bjob|order|fail|fault"),
    ),
    "meter": ((5, _METER), (-5, rf"diameter|parameter|since|{_ID}")),
    "installed": ((5, _INSTALLED),),
    "retired": ((5, _RETIRED),),
}
SHEETS: Clues = (
    (
        2,
        r"\blog|histor|order|\bwos?\b|\bjobs?\b|event|failure|breakdown|incident|record|inspection|auftr|export|\bdata",
    ),
    (-3, r"register|\bassets?$|equipment$|\blist|master|summary|pivot|look ?up|codes|\bparts|spares|stock|staff|stamm"),
    (-5, r"backlog|\bopen\b|planned|schedule|forecast|example|template|\bold\b|\bcopy\b|backup|upcoming"),
)

WORK_CODES = (
    r"^(z?[pcer]m|bd|brk|bkd|b/d|pd?m|ppm|cbm|ins|insp|rep|rpl|repl|"
    r"corr?|prev|emer|svc|oh|ovh|cal|fail)[-_ ]?[0-9]{0,2}$|"
    r"break ?down|fail|corre[ck]ti|preventi|predicti|reactive|emergen|planned|scheduled|routine|inspe[ck]|repair|"
    r"replac|overhaul|renew|install|servic|fault|st[öo]rung|wartung|repara|austausch|panne|pr[ée]ventif|aver[ií]a"
)
GRADE_WORDS = (
    r"^([0-9a-f]\W+)?(very |as |like )?(good|fair|pass|poor|bad|excellent|new|worn|ok|okay|satisfactory|unsatisfactory|"
    r"acceptable|marginal|degraded|defective|sound|serviceable|green|amber|red|gut|mittel|schlecht|bon|moyen|mauvais|"
    r"bueno|regular|malo)\b"
)
GRADE_LADDER = (
    r"(as |like )?new|excellent|neu",
    r"very good|sehr gut|tres bon|muy bueno",
    r"good|sound|green|gut|bon|bueno",
    r"ok|okay|pass|satisfactory|acceptable|serviceable",
    r"fair|average|moderate|amber|yellow|mittel|moyen|regular",
    r"marginal|worn|degraded",
    r"poor|bad|unsatisfactory|red|schlecht|mauvais|malo",
    r"very (poor|bad|worn)|sehr schlecht|tres mauvais|muy malo",
    r"defective|critical|severe|unserviceable",
    r"fail|failed",
)
"""Whole labels of grades, from best to worst."""
STATUS_WORDS = r"^(open|closed?|comp|complete|completed|done|cancell?ed|can|appr|wappr|teco|y|n|yes|no|true|false)$"


def weigh(words: str, clues: Clues) -> float:
    """The sum of the weights of the clues that are found."""
    return sum(weight for weight, pattern in clues if re.search(pattern, words))
