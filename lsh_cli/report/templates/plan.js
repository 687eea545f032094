// Names enter the page only as text nodes, never as markup.
const FOLDERS_AT_FIRST = 12; // rows that are unfolded when the page opens
const MOST_WARNED_OF = 3;
const UNITS = ["B", "kB", "MB", "GB", "TB", "PB"];

const byId = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const on = (target, event, action) => target?.addEventListener(event, action);
const number = new Intl.NumberFormat("en").format;

function size(bytes) {
  const thousands = Math.min(Math.floor((String(bytes).length - 1) / 3), UNITS.length - 1);
  return `${(bytes / 1000 ** thousands).toFixed(thousands ? 1 : 0)} ${UNITS[thousands]}`;
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// A folder comes after its parent.
const folders = all("#folders tbody tr").map((row) => ({
  row,
  path: row.dataset.path,
  files: Number(row.dataset.files),
  box: row.querySelector("input"),
  unfold: row.querySelector(".unfold"),
  badge: row.querySelector(".caution"),
  children: [],
  drops: [], // also those in the folders below it
}));
for (const folder of folders) {
  folder.parent = folders[folder.row.dataset.parent];
  folder.parent?.children.push(folder);
}

// A record has no box, since a saved plan takes only files.
const drops = all(".drop").map((row) => ({
  row,
  box: row.querySelector("input"),
  name: row.querySelector(".name").textContent.normalize().toLowerCase(),
  size: Number(row.dataset.size),
  files: Number(row.dataset.files),
}));
for (const drop of drops) {
  for (let folder = folders[drop.row.dataset.folder]; folder; folder = folder.parent) {
    folder.drops.push(drop);
  }
}
const files = drops.filter((drop) => drop.box);
const groups = all(".group");
const bytesOf = (some) => some.reduce((sum, drop) => sum + drop.size, 0);
const ticked = (some) => some.filter((drop) => drop.box.checked);
let within = null; // the folder that the list is limited to

// The figures follow the ticks.

function recount() {
  const staying = files.filter((drop) => !drop.box.checked);
  for (const drop of files) drop.row.classList.toggle("stays", !drop.box.checked);
  const rest = (id, less) => Number(byId(id).dataset.all) - less;
  const doubtful = rest("doubtful", staying.filter((drop) => drop.row.dataset.cautions).length);
  setText(byId("dropped"), number(rest("dropped", staying.length)));
  setText(byId("freed"), size(rest("freed", bytesOf(staying))));
  setText(byId("doubtful"), number(doubtful));
  byId("doubtful").parentElement.classList.toggle("warn", doubtful > 0);
  const count = files.length - staying.length;
  setText(byId("save"), `Save ${number(count)} ${count === 1 ? "drop" : "drops"}`);
  byId("save").disabled = !count;
  folders.forEach(recountFolder);
  warn();
}

function recountFolder(folder) {
  const going = ticked(folder.drops);
  folder.lost = going.reduce((sum, drop) => sum + drop.files, 0);
  folder.losesMost = 2 * folder.lost > folder.files;
  folder.box.checked = folder.lost > 0;
  folder.box.indeterminate = going.length > 0 && going.length < folder.drops.length;
  setText(folder.row.cells[2], number(folder.files - folder.lost));
  setText(folder.row.cells[3], size(bytesOf(going)));
  folder.badge.hidden = !folder.losesMost;
  setText(folder.badge, folder.lost === folder.files ? "Emptied" : "Loses most");
}

// It names the outermost of the folders that lose most, but the top one only if it is alone.
function warn() {
  const isCovered = (folder) => folder?.parent && (folder.losesMost || isCovered(folder.parent));
  const losing = folders.filter((folder) => folder.losesMost && !isCovered(folder.parent));
  if (losing.length > 1 && !losing[0].parent) losing.shift();
  losing.sort((a, b) => b.lost - a.lost);
  const named = losing
    .slice(0, MOST_WARNED_OF)
    .map((folder) => `${folder.path} (${number(folder.lost)} of ${number(folder.files)})`);
  if (losing.length > named.length) named.push(`and ${number(losing.length - named.length)} more`);
  const subject =
    losing.length === 1 ? "1 folder loses most of its" : `${number(losing.length)} folders lose most of their`;
  byId("warning").hidden = !losing.length;
  setText(byId("warning"), `${subject} files: ${named.join(", ")}.`);
}

function tick(some, checked) {
  for (const { box } of some) if (box) box.checked = checked;
  recount();
}

// The tree of folders

function drawTree() {
  for (const folder of folders) {
    const { row, parent, unfold, children } = folder;
    row.hidden = Boolean(parent) && (parent.row.hidden || !parent.isOpen);
    if (children.length) unfold.setAttribute("aria-expanded", Boolean(folder.isOpen));
  }
}

// The top is open, and so is each further level that still fits.
function unfoldTop() {
  let level = folders.slice(0, 1);
  let rows = 1;
  while (level.length) {
    const next = level.flatMap((folder) => folder.children);
    if (rows > 1 && rows + next.length > FOLDERS_AT_FIRST) break;
    for (const folder of level) folder.isOpen = true;
    rows += next.length;
    level = next;
  }
}

// The list

function filter() {
  const words = byId("filter").value.normalize().toLowerCase().split(/\s+/);
  const which = byId("which").value; // a selector
  const shown = (within?.drops ?? drops).filter(
    ({ name, row }) => words.every((word) => name.includes(word)) && row.matches(which),
  );
  const visible = new Set(shown.flatMap(({ row }) => [row, row.parentElement]));
  for (const element of [...groups, ...drops.map((drop) => drop.row)]) {
    element.toggleAttribute("hidden", !visible.has(element));
  }
  byId("count").textContent = `${number(shown.length)} of ${number(drops.length)}`;
  byId("none").hidden = shown.length > 0;
}

function limitTo(folder) {
  within = folder;
  byId("within").hidden = !folder;
  byId("within").textContent = folder ? `In ${folder.path}` : "";
  filter();
  byId("filter").focus();
}

// All that is ticked, whatever the filter shows.
function save() {
  const lines = ticked(files).map((drop) => `${drop.box.value}\n`);
  const href = URL.createObjectURL(new Blob(lines, { type: "application/jsonl" }));
  Object.assign(document.createElement("a"), { href, download: "plan.jsonl" }).click();
}

// Wiring

const listed = () => drops.filter((drop) => !drop.row.hidden);

for (const folder of folders) {
  folder.row.style.setProperty("--depth", folder.row.dataset.depth);
  folder.unfold.disabled = !folder.children.length;
  on(folder.unfold, "click", () => {
    folder.isOpen = !folder.isOpen;
    drawTree();
  });
  on(folder.box, "change", () => tick(folder.drops, folder.box.checked));
  on(folder.row.querySelector(".choose"), "click", () => limitTo(folder));
}
for (const drop of files) on(drop.box, "change", recount);
on(byId("filter"), "input", filter);
on(byId("which"), "change", filter);
on(byId("within"), "click", () => limitTo(null));
on(byId("tick"), "click", () => tick(listed(), true));
on(byId("untick"), "click", () => tick(listed(), false));
on(byId("save"), "click", save);
on(window, "keydown", (event) => {
  if (event.key !== "/" || event.target === byId("filter") || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  byId("filter")?.focus();
});

function refresh() {
  if (files.length) recount();
  if (drops.length) filter();
}

unfoldTop();
drawTree();
refresh();
on(window, "pageshow", () => setTimeout(refresh)); // a browser may have put back earlier ticks
