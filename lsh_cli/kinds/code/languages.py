"""The table of languages: how each is told, and what the fast lexer knows of it.

Only reserved words are listed as keywords, since a copy can give a variable any other name.
Stored files hold what these tables give, so a change to one needs a new format version.
"""

from lsh_cli.core.quick import NamedTuple
from lsh_cli.kernel.syntax import COMMENT, STRING, Enclosure, How, Syntax


class Imports(NamedTuple):
    """The statements that bring in other code. They start a line."""

    first_tokens: str
    pattern: bytes  # a regular expression for a whole statement


class Sign(NamedTuple):
    """What tells a language at the start of a line. The one with the most such lines wins.

    It rests on keywords and punctuation, so that a disguised copy is read like its original.
    """

    pattern: str
    rank: int  # on a tie, the lowest wins


class Language(NamedTuple):
    name: str
    files: str  # its suffixes, and whole names of files, in lower case
    syntax: Syntax
    imports: Imports | None = None
    aliases: str = ""
    sign: Sign | None = None

    @property
    def is_for_programs(self) -> bool:
        return self.syntax.keywords is not None


def _comment(opener: str, closer: str = "", how: int = How.PLAINLY) -> Enclosure:
    return Enclosure(COMMENT, opener.encode(), closer.encode(), how)


def _string(opener: str, closer: str = "", how: int = How.ESCAPES, inner: str = "") -> Enclosure:
    return Enclosure(STRING, opener.encode(), (closer or opener).encode(), how, inner.encode())


def _here_documents(*openers: str) -> list[Enclosure]:
    return [_string(opener, how=How.HERE_DOCUMENT) for opener in openers]


def _syntax(
    *enclosures: Enclosure, keywords: str = "", folds_case: bool = False, name_signs: str = ""
) -> Syntax:
    return Syntax(enclosures, frozenset(keywords.split()) or None, folds_case, name_signs)


_ON_A_LINE = How.ESCAPES | How.ONE_LINE
_SLASHES = (_comment("//"), _comment("/*", "*/"))
_NESTING_SLASHES = (_comment("//"), _comment("/*", "*/", How.NESTS))
_HASH, _HASH_AFTER_BLANK = _comment("#"), _comment("#", how=How.AFTER_BLANK)
_DOUBLE, _SINGLE = _string('"', how=_ON_A_LINE), _string("'", how=_ON_A_LINE)
_CHARACTER = _string("'", how=_ON_A_LINE | How.ONE_CHARACTER)
_TRIPLE, _RAW_TRIPLE = _string('"""'), _string('"""', how=How.PLAINLY)
_PATTERN = _string("/", how=_ON_A_LINE | How.NOT_AFTER_VALUE, inner="[")
_DOCSTRINGS = [
    _comment(prefix + quotes, quotes, How.ESCAPES | How.STARTS_STATEMENT)
    for prefix in ("", "r")
    for quotes in ('"""', "'''")
]
_SCRIPT = (*_SLASHES, _DOUBLE, _SINGLE, _string("`", inner="${"), _PATTERN)

_C = """
    auto break case char const continue default do double else enum extern float for goto if inline
    int long register restrict return short signed sizeof static struct switch typedef union
    unsigned void volatile while bool true false NULL define include ifdef ifndef elif endif undef
    pragma """
_CPP = """
    alignas alignof and catch class concept const_cast consteval constexpr constinit co_await
    co_return co_yield decltype delete dynamic_cast explicit export friend mutable namespace new
    noexcept not nullptr operator or private protected public reinterpret_cast requires
    static_assert static_cast template this thread_local throw try typeid typename using virtual """
_JAVA = """
    abstract assert boolean break byte case catch char class const continue default do double else
    enum extends false final finally float for goto if implements import instanceof int interface
    long native new null package private protected public return short static strictfp super switch
    synchronized this throw throws transient true try var void volatile while """
_CSHARP = """
    abstract as async await base bool break byte case catch char checked class const continue
    decimal default delegate do double else enum event explicit extern false finally fixed float for
    foreach goto if implicit in int interface internal is lock long namespace new null object
    operator out override params private protected public readonly ref return sbyte sealed short
    sizeof stackalloc static string struct switch this throw true try typeof uint ulong unchecked
    unsafe ushort using var virtual void volatile while yield """
_KOTLIN = """
    abstract as break catch class companion const continue do else enum false finally for fun if
    import in interface internal is lateinit null object override package private protected public
    return sealed super suspend this throw true try typealias val var when while """
_SCALA = """
    abstract case catch class def do else enum export extends false final finally for given if
    implicit import lazy match new null object override package private protected return sealed
    super then this throw trait true try type val var while with yield """
_GO = """
    break case chan const continue default defer else fallthrough false for func go goto if import
    interface map nil package range return select struct switch true type var """
_RUST = """
    as async await break const continue crate dyn else enum extern false fn for if impl in let loop
    match mod move mut pub ref return self Self static struct super trait true type unsafe use where
    while """
_SWIFT = """
    as associatedtype async await break case catch class continue default defer deinit do else enum
    extension fallthrough false fileprivate for func guard if import in init inout internal is let
    nil operator override private protocol public repeat rethrows return self Self static struct
    subscript super switch throw throws true try typealias var where while """
_JAVASCRIPT = """
    async await break case catch class const continue debugger default delete do else export extends
    false finally for function if import in instanceof let new null of return static super switch
    this throw true try typeof undefined var void while with yield """
_TYPESCRIPT = """
    abstract as declare enum implements interface keyof namespace private protected public readonly
    satisfies """
_PYTHON = """
    False None True and as assert async await break class continue def del elif else except finally
    for from global if import in is lambda nonlocal not or pass raise return try while with yield
"""
_RUBY = """
    alias and begin break case class def defined do else elsif end ensure false for if in module
    next nil not or redo rescue retry return self super then true undef unless until when while
    yield """
_PHP = """
    abstract and array as break callable case catch class clone const continue declare default do
    echo else elseif empty endfor endforeach endif endswitch endwhile extends false final finally fn
    for foreach function global goto if implements include include_once instanceof interface isset
    list match namespace new null or print private protected public readonly require require_once
    return static switch throw trait true try unset use var while xor yield """
_R = "break else FALSE for function if in Inf NA NaN next NULL repeat return TRUE while"
_MATLAB = """
    break case catch classdef continue else elseif end for function global if otherwise parfor
    persistent return spmd switch try while """
_SQL = """
    add all alter and any as asc begin between by cascade case cast check column commit constraint
    create cross declare default delete desc distinct drop else end except exists false fetch for
    foreign from full function grant group having if in index inner insert intersect into is join
    key left like limit merge natural not null offset on or order outer over partition primary
    procedure references return returning returns right rollback select set table then trigger true
    union unique update using values view when where while with """
_SHELL = """
    break case continue declare do done echo elif else esac eval exec exit export fi for function if
    in local read readonly return select set shift then trap unset until while """

# The rest of a statement: to a semicolon or the end of the line, but through a list in brackets.
_REST = rb"(?:[^\n;({\\]|\\\r?\n|\([^()]{0,9999}\)|\{[^;(){}]{0,9999}\}){0,999};?"
_INCLUDE = rb"#[ \t]*(?:include|import)\b[^\r\n]*"
_IMPORT = Imports("import package", rb"\w+\s" + _REST)
_SCRIPT_IMPORT = Imports(
    "import export const let var",
    rb"(?:import\b(?![ \t]*[(.:,])|export[ \t]+(?:type[ \t]+)?(?=\*|\{[^{}]{0,9999}\}\s*from\b))"
    + _REST
    + rb"|(?:const|let|var)\s[\w\s${},:]{1,999}=\s*require\([^()]{0,999}\)[\w.]*;?(?=[ \t]*\r?\n)",
)

# fmt: off
LANGUAGES = {
    language.name: language
    for language in (
        Language("c", ".c .h", _syntax(*_SLASHES, _DOUBLE, _SINGLE, keywords=_C),
                 Imports("#", _INCLUDE)),
        Language("cpp", ".cpp .cc .cxx .c++ .hpp .hh .hxx .h++ .ipp .tpp .inl .ino .cu .cuh",
                 _syntax(*_SLASHES, *(_string(f'{p}R"', ')"', How.TAGGED) for p in ("", "L", "u8")),
                         _DOUBLE, _SINGLE, keywords=_C + _CPP),
                 Imports("# using", _INCLUDE + rb"|using[ \t]+(?:namespace[ \t]+)?[\w:]+;"),
                 "c++",
                 sign=Sign(r"# ?(include|define|pragma|ifn?def)\b|using namespace|typedef "
                           r"|template ?<|.*\bstd::\w", 3)),
        Language("objective-c", ".mm",
                 _syntax(*_SLASHES, _DOUBLE, _SINGLE,
                         keywords=_C + "self super nil YES NO interface implementation property"),
                 Imports("# @", _INCLUDE + rb"|@import\s[\w.]+;"), "objc"),
        Language("csharp", ".cs .csx",
                 _syntax(*_SLASHES, _RAW_TRIPLE, _string('@"', '"', How.PLAINLY),
                         _string('@$"', '"', How.PLAINLY), _DOUBLE, _CHARACTER, keywords=_CSHARP),
                 Imports("global using",
                         rb"(?:global )?using +(?:static +)?(?:\w+ ?= ?)?[\w.<>]+;"),
                 "c# cs",
                 sign=Sign(r"using System|.*\bConsole\.(Write|Read)|.*\{ ?get;"
                           r"|foreach ?\(\w+ \w+ in ", 1)),
        Language("java", ".java",
                 _syntax(*_SLASHES, _TRIPLE, _DOUBLE, _SINGLE, keywords=_JAVA, name_signs="$"),
                 Imports("import package", rb"(?:(?:import|package)\s[\w.* \t]{1,999};[ \t]*)+"),
                 sign=Sign(r"import [\w.* ]+;|package [\w.]+;|(public|private|protected) \w"
                           r"|.*\bSystem\.(out|in)", 2)),
        Language("kotlin", ".kt .kts",
                 _syntax(*_NESTING_SLASHES, _RAW_TRIPLE, _string('"', how=_ON_A_LINE, inner="${"),
                         _CHARACTER, keywords=_KOTLIN), _IMPORT),
        Language("scala", ".scala .sc .sbt",
                 _syntax(*_NESTING_SLASHES, _RAW_TRIPLE, _DOUBLE, _CHARACTER, keywords=_SCALA),
                 Imports("import package", rb"import\s" + _REST + rb"|package +[\w.]+(?=\r?\n)")),
        Language("go", ".go",
                 _syntax(*_SLASHES, _DOUBLE, _CHARACTER, _string("`", how=How.PLAINLY),
                         keywords=_GO), _IMPORT, "golang",
                 sign=Sign(r"package \w+$|func [\w(]|\w+(, \w+)? := .*[^;]$", 4)),
        Language("rust", ".rs",
                 _syntax(*_NESTING_SLASHES,
                         *(_string(f'{prefix}r{"#" * n}"', '"' + "#" * n, How.PLAINLY)
                           for prefix in ("", "b") for n in range(5)),
                         _string('"'), _CHARACTER, keywords=_RUST),
                 Imports("pub use extern mod", rb"(?:pub(?:\([\w :]+\))? )?"
                         rb"(?:use\s[^;()]{1,9999}|extern crate [\w ]+|mod \w+);"),
                 sign=Sign(r"(pub )?fn \w|use \w+::|let mut |impl\b.*\{$", 5)),
        Language("swift", ".swift",
                 _syntax(*_NESTING_SLASHES, _string('#"', '"#', How.PLAINLY), _TRIPLE,
                         _string('"', how=_ON_A_LINE, inner="\\("), keywords=_SWIFT),
                 Imports("@ import", rb"(?:@\w+ )?import\s" + _REST)),
        Language("javascript", ".js .mjs .cjs .jsx",
                 _syntax(*_SCRIPT, keywords=_JAVASCRIPT, name_signs="$"),
                 _SCRIPT_IMPORT, "js node nodejs",
                 sign=Sign(r"(export |async )*function\b.*\(|(const|let|var) \w+ ?="
                           r"|import .* from [\"']", 7)),
        Language("typescript", ".ts .mts .cts .tsx",
                 _syntax(*_SCRIPT, keywords=_JAVASCRIPT + _TYPESCRIPT, name_signs="$"),
                 _SCRIPT_IMPORT, "ts"),
        Language("python", ".py .pyi .pyw .pyx .bzl",
                 _syntax(_HASH, *_DOCSTRINGS, _TRIPLE, _string("'''"), _DOUBLE, _SINGLE,
                         keywords=_PYTHON),
                 Imports("from import", rb"(?:from[ \t]+[\w.]+[ \t]+)?import\b" + _REST), "py",
                 sign=Sign(r"(async )?def \w+\(.*[:(,]$|class \w+(\(.*\))?:$"
                           r"|from [\w.]+ import |(if|elif|while) [^,]*(\(.*)?:$"
                           r"|for [\w(), ]+ in .*:$|with [\w.]+(\(.*| as \w+)?:$"
                           r"|import [\w.]+( as \w+)?$|print\(.*\)$"
                           r"|[\w.]+(, ?\w+)* ?= ?.*[\])]$", 6)),
        Language("ruby", ".rb .rake .gemspec rakefile gemfile",
                 _syntax(_HASH, _comment("=begin", "\n=end", How.STARTS_LINE),
                         *_here_documents("<<~", "<<-", "<<"), _string('"', inner="#{"),
                         _string("'"), _PATTERN, keywords=_RUBY, name_signs="@$"),
                 Imports("require require_relative", rb"\w+[ \t(]+[\"'][^\r\n;]*"), "rb",
                 sign=Sign(r"def [\w.?!]+(\(.*\))?$|end$|require ['\"]|puts ", 8)),
        Language("php", ".php .phtml",
                 _syntax(*_SLASHES, _string("#[", "]", How.ONE_LINE), _HASH,
                         _string("?>", "<?", How.PLAINLY), *_here_documents("<<<"), _string('"'),
                         _string("'"), keywords=_PHP, folds_case=True, name_signs="$"),
                 Imports("use namespace require require_once include include_once",
                         rb"(?!use\s*\()[^;\n]{0,999};")),
        Language("r", ".r",
                 _syntax(_HASH, _string('"'), _string("'"), keywords=_R, name_signs="."),
                 Imports("library require source", rb"\w+\([^()]{0,999}\)"), "rscript",
                 sign=Sign(r"[\w.]+ ?<- ?\S|library\(", 9)),
        Language("matlab", ".m",
                 _syntax(_comment("%{", "%}", How.STARTS_LINE), _comment("%"), _comment("..."),
                         _HASH, _string("'", how=How.ONE_LINE | How.NOT_TOUCHING_VALUE),
                         _string('"', how=How.ONE_LINE), keywords=_MATLAB),
                 Imports("import", rb"import[ \t]+[\w.*]+;?"), "octave"),
        Language("sql", ".sql .ddl .pgsql",
                 _syntax(_comment("--"), _comment("/*", "*/"), _string("'", how=How.PLAINLY),
                         keywords=_SQL, folds_case=True, name_signs="@"),
                 sign=Sign(r"(?i:select\b.*[,*(]|insert into|create table|from \w+( \w+)?(;|$"
                           r"| join)|where .*[=<>])", 10)),
        Language("shell", ".sh .bash .zsh .ksh",
                 _syntax(_HASH_AFTER_BLANK, *_here_documents("<<-", "<< ", "<<"),
                         _string('"', inner="$("), _string("'", how=How.PLAINLY), keywords=_SHELL),
                 Imports("source .", rb"\S+[ \t]+[^\r\n;]*"), "sh bash zsh ksh dash"),
        # In markup and data a name is content, so these have no list of keywords.
        Language("markup", ".html .htm .xhtml .xml .svg .xsd .xsl .vue .svelte .csproj .plist",
                 _syntax(_comment("<!--", "-->"), _DOUBLE), aliases="html xml"),
        Language("css", ".css .scss .less",
                 _syntax(_comment("/*", "*/"), _comment("//", how=How.AFTER_BLANK), _DOUBLE,
                         _SINGLE, name_signs="-"), Imports("@", rb"@(?:import|use)\s[^\r\n]*")),
        Language("json", ".json .jsonc .json5", _syntax(*_SLASHES, _DOUBLE)),
        Language("settings", ".yaml .yml .toml .ini .cfg .conf .properties .mk .cmake makefile "
                 "kconfig kbuild dockerfile cmakelists.txt",
                 _syntax(_HASH_AFTER_BLANK, _DOUBLE, name_signs="-"), aliases="yaml toml ini make"),
    )
}
# fmt: on
# Corrections that stored files do not have. In Ruby, $' and $" are names, and %r{...} is a pattern.
_RUBY_ENCLOSURES = [
    one._replace(how=one.how | How.NOT_TOUCHING_VALUE) if one.opener in (b"'", b'"') else one
    for one in (*LANGUAGES["ruby"].syntax.enclosures, _string("%r{", "}", inner="{"))
]
CORRECTED = {
    "ruby": LANGUAGES["ruby"]._replace(
        syntax=_syntax(*_RUBY_ENCLOSURES, keywords=_RUBY, name_signs="@$")
    )
}
PROSE = Language(
    "prose",
    ".md .markdown .mdx .rst .adoc .org .tex",
    Syntax(folds_case=True, only_words=True),
    aliases="text markdown",
)
