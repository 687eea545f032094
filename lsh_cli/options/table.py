"""The table of options. Each row has an option's keyword, type, flags and both helps."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

from lsh_cli.formats.registry import INPUT_FORMATS
from lsh_cli.kinds.registry import DEFAULT_MODEL, NAMED_UNITS, PRESETS
from lsh_cli.kinds.settings import DENSIFY, KEEP, MEASURES, SCHEMES
from lsh_cli.options.declaration import (
    Choice,
    CommaList,
    Integer,
    LocalPath,
    NameOrFolder,
    Number,
    Option,
    OptionGroup,
    PathOrAddress,
    Several,
    Share,
    Size,
    String,
    Switch,
)

T = TypeVar("T")

MATCHING = OptionGroup("Matching", in_api=True)
SEMANTIC = OptionGroup("Matching", in_api=True)
BYTES = OptionGroup("Matching", in_api=True)
SHINGLES = OptionGroup("Shingles", in_api=True)
CLASSROOM = OptionGroup("Starter code and submissions", in_api=True)
SKETCH = OptionGroup("Sketch (for experts)", in_api=True)
BANDS = OptionGroup("Sketch (for experts)", in_api=True)
READING = OptionGroup("Reading", in_api=True)
READING_NO_TEXT = OptionGroup("Reading", in_api=True)
FILE_LIST = OptionGroup("Choosing files")
WALKING = OptionGroup("Choosing files", in_api=True)
LIMITS = OptionGroup("Limits on one input", in_api=True)
RESOURCES = OptionGroup("Running", in_api=True)
CLUSTER = OptionGroup("Running", in_api=True)
MESSAGES = OptionGroup("Running")
SETTINGS_FILE = OptionGroup("Running")
KEEPING = OptionGroup("What is kept")
ACTIONS = OptionGroup("Acting (without these, only the plan is printed)", only_typed=True)
REPEATS = OptionGroup("Matching")
STREAM = OptionGroup("Matching")
CURVES = OptionGroup("Curves")
# Commands take the options of these groups one by one.
SEARCH = OptionGroup("Matching", in_api=True)
QUESTION = OptionGroup("Matching")
STORING = OptionGroup("Index")
OUTPUT = OptionGroup("Output")
RUN = OptionGroup("Running")

TEXT_INPUT = (READING, FILE_LIST, WALKING, LIMITS)
INPUT = (READING, READING_NO_TEXT, FILE_LIST, WALKING, LIMITS)
RUNNING = (RESOURCES, MESSAGES)


class Options:
    """What the caller asks of a job. Nothing here depends on the sources: a `Run` adds that."""

    # fmt: off
    threshold = MATCHING(
        Share(), "-t", "--threshold",
        help="The least score of a pair, like 0.8 or 80%. 0 means any shared shingle. "
             "Default: 0.8.",
        brief="The least score of a match, like 0.8 or 80%.")
    measure = MATCHING(
        Choice(MEASURES),
        help="Containment is the shared part of the smaller document. Default: jaccard.")
    min_shared = MATCHING(
        Integer(),
        help="The least number of shingles that a pair shares, unless the two are equal.")
    radius = MATCHING(Number("R"), help="The greatest distance of a pair, for --measure euclidean.")
    recall = MATCHING(
        Share(), help="The chance of finding a pair that is at the threshold. Default: 0.999.")

    semantic = SEMANTIC(
        Switch(), help="Compare meaning, with a model that runs on this machine.",
        brief="Compare meaning, and not wording.")
    model = SEMANTIC(
        NameOrFolder("NAME"),
        help="For --semantic: a name on the Hugging Face hub, or a folder. "
             f"Default: {DEFAULT_MODEL}.")

    identical = BYTES(
        Switch(),
        help="Match only equal bytes, in files of any type. For records, only equal text.",
        brief="Match only equal bytes, in files of any type.")
    binaries = BYTES(
        Switch(), help="Also match the files that have no text, by their bytes.",
        brief="Also match photos and the like, by equal bytes.")

    exact = SEARCH(Switch(), help="Miss nothing: use the exact join, not LSH.")
    no_verify = SEARCH(Switch(), help="Print estimates from the signatures, not exact scores.")
    against_field = SEARCH(
        Several(String("NAME")), help="The --text-field of what the sources are matched against.",
        brief="The text field of --against, if it differs.")

    against = QUESTION(
        Several(PathOrAddress("SOURCE")),
        help="Also match against these, without pairing them with each other.",
        brief="Also match against these, such as older data.")
    against_lines = QUESTION(
        Switch(), help="Each line of the test set is an item. Files of records stay records.",
        brief="Each line of the test set is an item.")
    only_against = QUESTION(
        Switch(), help="Match the sources with --against alone, not with each other.",
        brief="Match with --against alone.")
    new = QUESTION(
        Switch(), help="Only pairs with what the index's latest update added or changed.")
    text = QUESTION(
        Several(String("STRING")), help="Ask about this string.", brief="Look for this text.")
    top = QUESTION(
        Integer(),
        help="Keep the best N matches of each document. With -t 0, those are the nearest N.",
        brief="Show only the best N matches of each document.")
    count_quotes = QUESTION(
        Switch(), help="Count cited quotations and reference lists too.",
        brief="Count quotations and reference lists too.")
    sample = QUESTION(
        Integer(), help="How many documents to compare with all others. Default: 1000.",
        brief="How many documents to compare with all others.")
    folders = QUESTION(
        Switch(), help="Each row is a folder whose files another folder holds, byte for byte.",
        brief="Find whole folders that another one holds.")
    connected = QUESTION(Switch(), help="Show connected components, in which likeness may chain.")

    min_length = REPEATS(
        Integer(), help="The least passage, in tokens of code or words of prose. Default: 50.",
        brief="The shortest passage, in tokens. Default: 50.")
    renamed = REPEATS(
        Switch(), help="In code, names and literals may differ.",
        brief="Names and literals may differ.")
    max_gap = REPEATS(
        Integer(),
        help="A passage goes on across up to this many inserted, removed or changed lines. "
             "Default: 0.",
        brief="Go on across so many lines that differ.")
    skip_tests = REPEATS(
        Switch(), help="Leave out test code: the folders and files that each language names as "
        "tests, and the test modules in a Rust file.",
        brief="Leave out test code.")
    changed_since = REPEATS(
        String("REF"), help="Only passages that have gained a copy since this git revision.",
        brief="Only what has gained a copy since then in git.")

    any_number = STREAM(
        Switch(),
        help="Every word that holds a digit counts as the same word, so that times, ids and "
             "addresses in a log do not tell lines apart.",
        brief="All words with a digit are alike. For logs.")
    last = STREAM(
        Integer(1, 2**30),
        help="Remember only the N kept lines that were most recently printed or matched. "
             "Default: all of them.",
        brief="Remember only so many lines, to bound the memory.")

    keep = KEEPING(
        Choice(KEEP),
        help="Which of a group stays. Length is in shingles. On a tie, the working copy wins "
             "over a backup or a download. Default: longest.",
        brief="longest (default), shortest, newest, oldest, first.")
    keep_by = KEEPING(
        String("FIELD"),
        help="Keep the record with the greatest value in FIELD, or with -FIELD the least.")
    cautious = KEEPING(
        Switch(), help="Keep every document whose drop would carry a caution.",
        brief="Keep a copy whose numbers or signs differ.")
    protect = KEEPING(
        Several(String("PATH")),
        help="Never drop what is at this path or matches this glob, and prefer it.",
        brief="Never drop what is at this path.")

    from_plan = ACTIONS(
        LocalPath("FILE"),
        help="Take the drops from this JSON Lines plan, in place of a search. Each is checked "
             "again. No SOURCE is needed, and - is standard input.")
    move_to = ACTIONS(
        LocalPath("DIR"),
        help="Move the dropped files to DIR, from where restore brings them back.",
        brief="Move the copies to DIR. restore undoes that.")
    delete = ACTIONS(
        Switch(), help="Delete the dropped files.", brief="Delete the copies.")
    force = ACTIONS(
        Switch(), help="Delete even where only extracted text was compared.")
    allow_loss = ACTIONS(
        Switch(), help="Drop a file even if it is needed, or its keeper does not really hold it.")
    print0 = ACTIONS(
        Switch(), "-0", "--print0",
        help="Print the dropped paths, each ended by NUL, for xargs -0.")
    copy_to = ACTIONS(
        PathOrAddress("PATH"), "-o", "--output",
        help="Write the kept records to a file, or to - for standard output; or copy what is kept "
             "to a new folder.",
        brief="Write what is kept to a file or a new folder.")
    cut_repeats = ACTIONS(
        Integer(1, 2**31 - 1),
        help="With -o, also cut later copies of passages of N words or more from the text.")
    removed = ACTIONS(
        LocalPath("FILE"),
        help="List each dropped id with its keeper and score.")

    base = CLASSROOM(
        Several(PathOrAddress("SOURCE")),
        help="Starter code or question text. Its shingles count in no document.",
        brief="Leave out this starter code or question text.")
    max_share = CLASSROOM(
        Share(), help="Ignore the shingles that more than this share of the documents have.")
    submissions = CLASSROOM(
        Switch(), help="Each folder, archive or file at the top of a source is one document.")

    preset = SHINGLES(
        Choice(PRESETS), help="Unit, k, measure and threshold together. A flag overrides its part.",
        brief="prose, code, short (for one-liners) or dna.")
    unit = SHINGLES(
        Choice(NAMED_UNITS),
        help="What a shingle is made of. token is code through the fast lexer. Default: word.",
        brief="What a shingle is made of: word, char, line, token.")
    language = SHINGLES(
        String("NAME"),
        help="Lex every document as this language, or as prose. Default: tell it by the name or "
             "the content.")
    k = SHINGLES(
        Integer(),
        help="Units per shingle. Default: 5, but 1 for lines, 7 for code, 21 for DNA.",
        brief="How many words in a row make a shingle.")
    lookalikes = SHINGLES(
        Switch(), help="Read letters that look Latin as Latin; drop invisible ones.")
    symbols = SHINGLES(Switch(), help="Count each punctuation mark, sign and emoji as a word.")

    scheme = SKETCH(Choice(SCHEMES), help="Default: minhash.")
    densify = SKETCH(Choice(DENSIFY), help="How --scheme oph fills empty bins. Default: rehash.")
    bits = SKETCH(Integer(), help="Bits kept of each value: 1, 2, 4, 8, 16 or 32. Default: 32.")
    hashes = SKETCH(Integer(), help="Values in a signature. Default: 128, and more below 8 bits.")
    seed = SKETCH(Integer(), help="Chooses the hash functions. Default: 1.")
    bands = BANDS(Integer(), help="Default: chosen from threshold and recall.")
    rows = BANDS(Integer(), help="Values per band. Default: chosen likewise.")

    curve_bands = CURVES(
        Several(Integer()), "--bands",
        help="Repeat to compare curves. Default: chosen from threshold and recall.")
    curve_rows = CURVES(
        Several(Integer()), "--rows", help="Values per band: one for each --bands, or one for all.")
    weights = CURVES(
        String("FP,FN"),
        help="Choose the bands and rows with the least weighted sum of the false-positive and "
             "false-negative areas.")
    documents = CURVES(
        Integer(0, 10**15),
        help="Estimate the size of the signatures and the index of N documents.",
        brief="Estimate the sizes for this many documents.")

    lines = READING(Switch(), help="Each line is a document.", brief="Each line is a document.")
    text_field = READING(
        Several(String("NAME")),
        help="The field of a record that holds its text; a.b is nested. Repeat to join several. "
             "Default: text.",
        brief="The field that holds a record's text. Default: text.")
    roles = READING(
        CommaList("LIST"),
        help="Of a chat, take only the turns of these roles, such as user,assistant.")
    id_field = READING(String("NAME"), help="The field that holds its id. Default: id.")
    input_format = READING(
        Choice(INPUT_FORMATS), help="Read every input as this, whatever its name.")
    encoding = READING(String("NAME"), help="Decode text as this. Default: detect it.")
    raw = READING(Switch(), help="Compare the markup of documents, not their text.")
    main_text = READING(
        Switch(), help="Of a web page, take the article without the site's furniture.")
    archives = READING(Switch(), help="Open the zip and tar files met in a walk.")

    per_record = READING_NO_TEXT(Switch(), help="Each FASTA or FASTQ record is a document.")
    vectors = READING_NO_TEXT(
        Switch(), help="Sources are 2-D .npy matrices, or records with --vector-field.")
    vector_field = READING_NO_TEXT(
        String("NAME"), help="The field of a record that holds its vector.")
    ids = READING_NO_TEXT(LocalPath("FILE"), help="The ids of a matrix's rows, one a line.")

    files_from = FILE_LIST(
        LocalPath("FILE"),
        help="Take more sources from FILE, one a line or NUL-separated. - is standard input.",
        brief="Read the files that FILE lists; - for a pipe.")
    include = WALKING(
        Several(String("GLOB")), help="Take only files that match.",
        brief="Take only the files that match.")
    exclude = WALKING(
        Several(String("GLOB")), help="Skip files and folders that match.",
        brief="Skip the files and folders that match.")
    min_size = WALKING(Size(), help="Skip smaller files.")
    hidden = WALKING(
        Switch(), help="Take hidden files and folders, recycle bins and system litter.")
    vcs = WALKING(Switch(), help="Take version-control folders.")
    no_ignore = WALKING(Switch(), help="Take what .gitignore leaves out.")
    no_follow = WALKING(Switch(), help="Skip symbolic links.")
    allow_empty = WALKING(Switch(), help="Having no document at all is not an error.")

    max_size = LIMITS(
        Size(), help="Of one document, decompressed, and of the memory to parse it. Default: 1G.")
    max_members = LIMITS(Integer(0), help="Of an archive. Default: 100000.")
    max_nesting = LIMITS(Integer(0), help="Of archives in archives. Default: 3.")
    max_depth = LIMITS(Integer(0), help="Of XML and JSON. Default: 200.")
    max_elements = LIMITS(
        Integer(0), help="Tags, cells or PDF objects in one document. Default: 10000000.")

    prune = STORING(
        Switch(), only_typed=True, help="Drop the documents that are gone from these sources.",
        brief="Drop the documents that are gone from the sources.")
    check = STORING(
        Switch(), help="Read every byte and verify its checksum.", brief="Verify every checksum.")
    wait = STORING(
        Number("SECONDS", least=0),
        help="Wait this long for another writer. Default: exit 2 at once.",
        brief="Wait this long for another writer.")

    format = OUTPUT(
        String(), help="Default: table on a terminal, else tsv.",
        brief="table, tsv, csv, jsonl and more; see --help.")
    output = OUTPUT(
        PathOrAddress("FILE"), "-o", "--output", only_typed=True,
        help="Write to FILE, whole or not at all.", brief="Write to this path.")
    report = OUTPUT(
        Several(LocalPath("FILE")), only_typed=True,
        help="Also write FILE: .html, .sarif, .json (GitLab), .md, .jsonl, .csv or .tsv.",
        brief="Also write a report, such as report.html.")
    count = OUTPUT(
        Switch(), "-c", "--count", only_typed=True,
        help="At the end of the input, print each kept line after the number of lines that it "
             "stands for and a tab.",
        brief="Print how many lines each one stands for.")
    passages = OUTPUT(
        Switch(), help="Add the shared passages. A pipe then gets jsonl.",
        brief="Show the passages that each pair shares.")
    diff = OUTPUT(
        Switch(), help="Show what differs, in place of what is shared.", brief="Show what differs.")
    all_pairs = OUTPUT(
        Switch(), "--all", help="Print every pair that has a score, and not only the flagged ones.",
        brief="Also show the pairs that are not flagged.")
    anonymous = OUTPUT(
        Switch(), help="Hide the names of students and their files.",
        brief="Hide the students' names.")
    case = OUTPUT(
        String("NAME"),
        help="Report only the pairs of this student, judged within the whole class. "
             "Nobody but their matches is named.",
        brief="Report on this one student.")
    baseline = OUTPUT(
        LocalPath("FILE"),
        help="Leave out the pairs of this earlier JSON Lines run, unless their score rose.",
        brief="Accept what this earlier .jsonl output has.")
    max_repeated = OUTPUT(
        Share(), help="Exit 1 if more than this share of the lines is repeated, like 0.05 or 5%.",
        brief="Exit with 1 if more of the lines is repeated.")
    fail_on_match = OUTPUT(
        Switch(), help="Exit 1 if anything is found.", brief="Exit with 1 if anything is found.")

    dry_run = RUN(
        Switch(), "-n", "--dry-run", help="Show what would be done, and do none of it.",
        brief="Show what would be done, and do none of it.")
    jobs = RESOURCES(Integer(), "-j", "--jobs", help="Threads. Default: the usable cores.")
    memory = RESOURCES(
        Size(), help="Beyond this, work spills to disk. Default: 1G, or less on a small machine.")
    tmp_dir = RESOURCES(LocalPath("DIR"), help="Where it spills to.")
    quiet = MESSAGES(
        Switch(), "-q", "--quiet", help="No summary and no progress.",
        brief="No summary and no progress.")
    verbose = MESSAGES(
        Switch(), "-v", "--verbose",
        help="Name every input that is skipped, and show bands and rows.")
    stats = MESSAGES(LocalPath("FILE"), only_typed=True, help="Write the summary to FILE as JSON.")
    cluster = CLUSTER(
        String("ADDRESS"), only_typed=True,
        help="Run on the Dask scheduler at ADDRESS, or on a new one here with: local.")
    work_dir = CLUSTER(
        LocalPath("DIR"), only_typed=True,
        help="A folder that all workers share. A killed run resumes from it.")
    config = SETTINGS_FILE(
        LocalPath("FILE"),
        help="Take settings from FILE. Default: the nearest lsh-cli.toml or pyproject.toml.")
    no_config = SETTINGS_FILE(Switch(), help="Take settings from no file.")
    # fmt: on

    def __init__(
        self,
        values: Mapping[str, Any],
        typed: Container[str] = (),
        staged: Sequence[str] | None = None,
    ) -> None:
        """`values` go by keyword, and one that is None or empty was not given.

        Those in `typed` stood on the command line, and not in a variable or a settings file.
        `staged` are the files that pre-commit asks about.
        """
        self.given = {
            keyword: value for keyword, value in values.items() if value not in (None, ())
        }
        self.typed, self.staged = typed, staged

    def changed(self, option: Option[T], value: T) -> Options:
        return Options(self.given | {option.keyword: value}, self.typed, self.staged)

    def without(self, keywords: Container[str]) -> Options:
        rest = {keyword: value for keyword, value in self.given.items() if keyword not in keywords}
        return Options(rest, self.typed, self.staged)

    def is_set(self, option: Option[Any]) -> bool:
        """Whether it was given, and not just to switch it off."""
        return self.given.get(option.keyword, False) is not False

    def first_flag(self, *options: Option[Any]) -> str:
        """The flag of the first of these that is set, or ""."""
        return next((option.flag for option in options if self.is_set(option)), "")

    def fill(self, record: type[T]) -> T:
        """For the stages below: a dataclass, with each field that is named as an option is."""
        assert is_dataclass(record)
        names = {field.name for field in fields(record)}
        return record(**{name: self.given[name] for name in names & self.given.keys()})

    def result_files(self) -> list[str]:
        """The files that the run will write its results to. `copy_to` takes documents."""
        named = (self.output, self.stats, self.removed, *self.report)
        return [path for path in named if path is not None and path != "-"]


ALL_OPTIONS = {name: row for name, row in vars(Options).items() if isinstance(row, Option)}
