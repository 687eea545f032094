#!/bin/sh
# Installs the project as users do, in a clean environment outside the checkout, and runs it:
# every command from the wheel and from a git URL, and the main job from source with no compiler.
#   tools/wheel-test.sh PYTHON
set -eu
checkout=$(pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
LSH_CLI_REQUIRE_KERNEL=1 "$1" -m build --outdir "$scratch" . >"$scratch/log" 2>&1 ||
    { cat "$scratch/log"; exit 1; }
"$1" -m venv "$scratch/env"
cd "$scratch"
PATH="$scratch/env/bin:$PATH"
pip="python -m pip --quiet --disable-pip-version-check"

# prints TEXT ARGUMENTS... fails unless lsh-cli succeeds and says TEXT.
prints() {
    expected=$1
    shift
    lsh-cli "$@" >../said 2>&1 && grep -q -- "$expected" ../said ||
        { echo "lsh-cli $* did not say '$expected':"; cat ../said; exit 1; }
}

every_command() (
    rm -rf examples
    cp -R "$checkout/examples" .
    cd examples
    lsh-cli --version | grep -E 'avx2|portable'
    prints '</html>' pairs documents --format html
    prints 'post-4' query posts.jsonl posts.jsonl
    prints '1077' compare documents/invoice-may.txt documents/invoice-june.txt --diff
    prints '</html>' repeats shop --format html
    prints '1 pair flagged' plagiarism class --base question.txt --report class.html
    prints 'keep' groups documents --report plan.html
    prints '2 moved' dedup documents --cautious --move-to quarantine
    prints '2 restored' restore quarantine
    prints 'post-5' decontaminate posts.jsonl --against quiz.jsonl --against-field question
    prints '7 added' index posts.jsonl -o posts.idx
    prints '1 removed' remove posts.idx post-7
    prints 'documents.6' info posts.idx --check
    prints '7 documents' sign posts.jsonl -o posts.npy
    prints 'Canal locks' uniq titles.txt
    prints 'dear sir or madam i' shingle documents/letter.txt
    prints '25 bands' tune
    prints 'recall' evaluate posts.jsonl
)

$pip install ./*-cp310-abi3-*.whl
every_command
lsh-cli pairs examples -q >native.tsv
test -s native.tsv

$pip uninstall --yes lsh-cli
CC=false $pip install --no-cache-dir ./*.tar.gz
lsh-cli --version | grep numpy
lsh-cli pairs examples 2>messages | cmp - native.tsv
test "$(grep -c 'C compiler' messages)" = 1

# A repository of its own, since the checkout may have changes that are not committed.
$pip uninstall --yes lsh-cli
git init --quiet repository
git -C "$checkout" --git-dir="$scratch/repository/.git" --work-tree=. add --all
git -C repository -c user.name=test -c user.email=test@example.invalid commit --quiet -m test
$pip install "git+file://$scratch/repository"
every_command
