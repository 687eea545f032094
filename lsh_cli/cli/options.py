"""The options that several commands have."""

from collections.abc import Callable
from functools import partial

import click

from lsh_cli.cli.parameters import Location, Option, Size
from lsh_cli.core import settings
from lsh_cli.sources.options import INPUT_FORMATS

ROW_FORMATS = ("table", "tsv", "csv", "jsonl")
REPORT_FORMATS = ("html", "sarif", "gitlab", "markdown")
PATH, PATH_OR_ADDRESS = Location(), Location(may_be_remote=True)
_COUNT = click.IntRange(min=0)

# fmt: off
matching = partial(Option, "Matching")
MATCHING = [
    matching("-t", "--threshold", metavar="SHARE",
             help="The least score of a pair, like 0.8 or 80%. 0 means any shared shingle. "
                  "Default: 0.8."),
    matching("--measure", type=click.Choice(settings.MEASURES),
             help="Containment is the shared part of the smaller document. Default: jaccard."),
    matching("--min-shared", type=int, metavar="N",
             help="The least number of shingles that a pair shares, unless the two are equal."),
    matching("--radius", type=float, metavar="R",
             help="The greatest distance of a pair, for --measure euclidean."),
    matching("--recall", metavar="SHARE",
             help="The chance of finding a pair that is at the threshold. Default: 0.999."),
]
EXACT = [matching("--exact", help="Miss nothing: use the exact join, not LSH.")]
BYTES = [
    matching("--identical",
             help="Match only equal bytes, in files of any type. For records, only equal text."),
    matching("--binaries", help="Also match the files that have no text, by their bytes."),
]
AGAINST_FIELD = [matching("--against-field", metavar="NAME", multiple=True,
                          help="The --text-field of what the sources are matched against.")]
ONLY_AGAINST = [matching("--only-against",
                         help="Match the sources with --against alone, not with each other."),
                *AGAINST_FIELD]
SEMANTIC = [
    matching("--semantic", help="Compare meaning, with a model that runs on this machine."),
    matching("--model", metavar="NAME",
             help="For --semantic: a name on the Hugging Face hub, or a folder. "
                  f"Default: {settings.DEFAULT_MODEL}."),
]
NO_VERIFY = [matching("--no-verify", help="Print estimates from the signatures, not exact scores.")]

keeping = partial(Option, "What is kept")
KEEPING = [
    keeping("--keep", type=click.Choice(settings.KEEP),
            help="Which of a group stays. Length is in shingles. On a tie, a name without a copy "
                 "mark wins, and then the first id. Default: longest."),
    keeping("--keep-by", metavar="FIELD",
            help="Keep the record with the greatest value in FIELD, or with -FIELD the least."),
    keeping("--cautious", help="Keep every document whose drop would carry a caution."),
    keeping("--protect", metavar="PATH", multiple=True,
            help="Never drop what is at this path or matches this glob, and prefer it."),
    keeping("--against", type=PATH_OR_ADDRESS, metavar="CORPUS", multiple=True,
            help="Also drop what matches this corpus or index, which itself stays whole."),
]

classroom = partial(Option, "Starter code and submissions")
BASE = [classroom("--base", type=PATH_OR_ADDRESS, metavar="SOURCE", multiple=True,
                  help="Starter code or question text. Its shingles count in no document.")]
MAX_SHARE = [classroom("--max-share", metavar="SHARE",
                       help="Ignore the shingles that more than this share of the documents have.")]
CLASSROOM = [
    *BASE,
    *MAX_SHARE,
    classroom("--submissions",
              help="Each folder, archive or file at the top of a source is one document."),
]

shingles = partial(Option, "Shingles")


def language(section: Callable[..., Option]) -> Option:
    return section("--language", metavar="NAME",
                   help="Lex every document as this language, or as prose. Default: tell it by the "
                        "name or the content.")


SHINGLES = [
    shingles("--preset", type=click.Choice(tuple(settings.PRESETS)),
             help="Unit, k, measure and threshold together. A flag overrides its part."),
    shingles("--unit", type=click.Choice(settings.UNITS),
             help="What a shingle is made of. token is code through the fast lexer. "
                  "Default: word."),
    language(shingles),
    shingles("-k", type=int, metavar="N",
             help="Units per shingle. Default: 5, but 1 for lines, 7 for code, 21 for DNA."),
    shingles("--lookalikes", help="Read letters that look Latin as Latin; drop invisible ones."),
    shingles("--symbols", help="Count each punctuation mark, sign and emoji as a word."),
]

sketch = partial(Option, "Sketch (for experts)")
SKETCH = [
    sketch("--scheme", type=click.Choice(settings.SCHEMES), help="Default: minhash."),
    sketch("--densify", type=click.Choice(settings.DENSIFY),
           help="How --scheme oph fills empty bins. Default: rehash."),
    sketch("--bits", type=int, metavar="N",
           help="Bits kept of each value: 1, 2, 4, 8, 16 or 32. Default: 32."),
    sketch("--hashes", type=int, metavar="N",
           help="Values in a signature. Default: 128, and more below 8 bits."),
    sketch("--seed", type=int, metavar="N", help="Chooses the hash functions. Default: 1."),
]
BANDS = [
    sketch("--bands", type=int, metavar="N", help="Default: chosen from threshold and recall."),
    sketch("--rows", type=int, metavar="N", help="Values per band. Default: chosen likewise."),
]

reading = partial(Option, "Reading")
walking = partial(Option, "Choosing files")
limits = partial(Option, "Limits on one input")
INPUT = [
    reading("--lines", help="Each line is a document."),
    reading("--text-field", metavar="NAME", multiple=True,
            help="The field of a record that holds its text; a.b is nested. Repeat to join "
                 "several. Default: text."),
    reading("--roles", metavar="LIST",
            help="Of a chat, take only what these roles say, such as user,assistant."),
    reading("--id-field", metavar="NAME", help="The field that holds its id. Default: id."),
    reading("--input-format", type=click.Choice(INPUT_FORMATS),
            help="Read every input as this, whatever its name."),
    reading("--encoding", metavar="NAME", help="Decode text as this. Default: detect it."),
    reading("--raw", help="Compare the markup of documents, not their text."),
    reading("--main-text", help="Of a web page, take the article without the site's furniture."),
    reading("--archives", help="Open the zip and tar files met in a walk."),
    reading("--per-record", help="Each FASTA or FASTQ record is a document."),
    reading("--vectors", help="Sources are 2-D .npy matrices, or records with --vector-field."),
    reading("--vector-field", metavar="NAME", help="The field of a record that holds its vector."),
    reading("--ids", type=PATH, metavar="FILE", help="The ids of a matrix's rows, one a line."),
    walking("--files-from", type=PATH, metavar="FILE",
            help="Take more sources from FILE, one a line or NUL-separated. - is standard input."),
    walking("--include", metavar="GLOB", multiple=True, help="Take only files that match."),
    walking("--exclude", metavar="GLOB", multiple=True, help="Skip files and folders that match."),
    walking("--min-size", type=Size(), help="Skip smaller files."),
    walking("--hidden", help="Take hidden files and folders, recycle bins and system litter."),
    walking("--vcs", help="Take version-control folders."),
    walking("--no-ignore", help="Take what .gitignore leaves out."),
    walking("--no-follow", help="Skip symbolic links."),
    walking("--allow-empty", help="Having no document at all is not an error."),
    limits("--max-size", type=Size(),
           help="Of one document, decompressed, and of the memory to parse it. Default: 1G."),
    limits("--max-members", type=_COUNT, metavar="N", help="Of an archive. Default: 100000."),
    limits("--max-nesting", type=_COUNT, metavar="N", help="Of archives in archives. Default: 3."),
    limits("--max-depth", type=_COUNT, metavar="N", help="Of XML and JSON. Default: 200."),
    limits("--max-elements", type=_COUNT, metavar="N",
           help="Tags, cells or PDF objects in one document. Default: 10000000."),
]

_NOT_FOR_TEXT = ("per_record", "vectors", "vector_field", "ids")
TEXT_INPUT = [option for option in INPUT if option.name not in _NOT_FOR_TEXT]

running = partial(Option, "Running")
MESSAGES = [
    running("-q", "--quiet", help="No summary and no progress."),
    running("-v", "--verbose", help="Name every input that is skipped, and show bands and rows."),
    running("--stats", type=PATH, metavar="FILE", guarded=True,
            help="Write the summary to FILE as JSON."),
]
RUNNING = [
    running("-j", "--jobs", type=int, metavar="N", help="Threads. Default: the usable cores."),
    running("--memory", type=Size(),
            help="Beyond this, work spills to disk. Default: 1G, or less on a small machine."),
    running("--tmp-dir", type=PATH, metavar="DIR", help="Where it spills to."),
    *MESSAGES,
]

DRY_RUN = [running("-n", "--dry-run", help="Show what would be done, and do none of it.")]

CLUSTER = [
    running("--cluster", metavar="ADDRESS", guarded=True,
            help="Run on the Dask scheduler at ADDRESS, or on a new one here with: local."),
    running("--work-dir", type=PATH, metavar="DIR", guarded=True,
            help="A folder that all workers share. A killed run resumes from it."),
]

storing = partial(Option, "Index")
WAIT = [storing("--wait", type=click.FloatRange(min=0), metavar="SECONDS",
                help="Wait this long for another writer. Default: exit 2 at once.")]

output = partial(Option, "Output")
FAIL_ON_MATCH = [output("--fail-on-match", help="Exit 1 if anything is found.")]
REPORT = [output("--report", type=PATH, metavar="FILE", multiple=True, guarded=True,
                 help="Also write FILE: .html, .sarif, .json (GitLab), .md, .jsonl, .csv or .tsv.")]
PLAN_REPORT = [output("--report", type=PATH, metavar="FILE", multiple=True, guarded=True,
                      help="Also write the plan to FILE: .html shows what each drop would lose.")]
EVIDENCE = [
    *REPORT,
    output("--passages", help="Add the shared passages. A pipe then gets jsonl."),
    output("--baseline", type=PATH, metavar="FILE",
           help="Leave out the pairs of this earlier JSON Lines run, unless their score rose."),
]


def output_options(*formats: str, default: str = "table on a terminal, else tsv") -> list[Option]:
    return [
        output("--format", type=click.Choice(formats), help=f"Default: {default}."),
        output("-o", "--output", type=PATH_OR_ADDRESS, metavar="FILE", guarded=True,
               help="Write to FILE, whole or not at all."),
    ]
# fmt: on
