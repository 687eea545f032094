// Text from documents enters the page only as text nodes, never as markup.
const CONTEXT = 5; // lines kept on each side of a fold
const FOLD = 40; // a longer stretch with nothing shared is folded
const SHADES = 4;

const byId = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const evidence = JSON.parse(byId("evidence").textContent);
const rows = all("#pairs tbody tr");
const sides = all(".side");
const panes = all(".pane");
let shown = null; // the open pair: { row, passages, current }

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

// The list

function filter() {
  const words = byId("filter").value.toLowerCase().split(/\s+/);
  const least = Number(byId("least")?.value || -Infinity) / 100;
  for (const row of rows) {
    const names = `${row.cells[1].textContent}\n${row.cells[2].textContent}`.toLowerCase();
    row.hidden = row.cells[0].dataset.value < least || !words.every((word) => names.includes(word));
  }
  byId("count").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
}

function sortBy(header) {
  const numeric = header.classList.contains("number");
  const before = header.getAttribute("aria-sort");
  const rising = before ? before === "descending" : !numeric;
  const collator = new Intl.Collator(undefined, { numeric: true });
  const compare = (a, b) =>
    numeric ? a.dataset.value - b.dataset.value : collator.compare(a.textContent, b.textContent);
  const cell = (row) => row.cells[header.cellIndex];
  const sorted = [...rows].sort((a, b) => (rising ? 1 : -1) * compare(cell(a), cell(b)));
  for (const other of all("#pairs th")) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", rising ? "ascending" : "descending");
  for (const row of sorted) byId("pairs").tBodies[0].append(row);
}

// One pair, side by side

// Cuts a text into lines of [text, passage number or null] pieces. Offsets count code points.
function cutIntoLines(text, spans) {
  const characters = Array.from(text);
  const lines = [[]];
  let done = 0;
  const add = (end, passage) => {
    if (end <= done) return;
    if (characters[end - 1] === "\r" && characters[end] === "\n") end += 1;
    characters.slice(done, end).join("").split(/\r\n?|\n/).forEach((piece, index) => {
      if (index) lines.push([]);
      if (piece) lines.at(-1).push([piece, passage]);
    });
    done = end;
  };
  for (const { start, end, passage } of spans.sort((a, b) => a.start - b.start)) {
    add(start, null);
    add(end, passage);
  }
  add(characters.length, null);
  if (!lines.at(-1).length) lines.pop();
  return lines;
}

function drawLines(lines, from, to, started) {
  const fragment = new DocumentFragment();
  for (let index = from; index < to; index++) {
    const line = fragment.appendChild(element("div", "line"));
    line.dataset.number = index + 1;
    for (const [text, passage] of lines[index]) {
      line.append(passage === null ? text : drawMark(text, passage, started));
    }
  }
  return fragment;
}

// A passage is one stop for the Tab key, however many lines it has.
function drawMark(text, passage, started) {
  const mark = element("mark", `shade-${passage % SHADES}`, text);
  mark.dataset.passage = passage;
  if (!started.has(passage)) {
    started.add(passage);
    mark.tabIndex = 0;
    mark.setAttribute("role", "button");
  }
  return mark;
}

function drawText(file, lines) {
  const started = new Set();
  let drawn = 0;
  let gap = 0; // where the current stretch with nothing shared began
  for (let index = 0; index <= lines.length; index++) {
    if (index < lines.length && lines[index].every(([, passage]) => passage === null)) continue;
    if (index - gap > FOLD) {
      const [from, to] = [gap + CONTEXT, index - CONTEXT];
      const fold = element("button", "fold", `Show ${(to - from).toLocaleString("en")} more lines`);
      fold.addEventListener("click", () => {
        fold.replaceWith(drawLines(lines, from, to, started));
        file.parentElement.focus();
      });
      file.append(drawLines(lines, drawn, from, started), fold);
      drawn = to;
    }
    gap = index + 1;
  }
  file.append(drawLines(lines, drawn, lines.length, started));
}

function drawSide(side, pair, name) {
  const pane = panes[side];
  const size = pair.sizes[side];
  sides[side].querySelector("h2").textContent = name;
  sides[side].querySelector("p").textContent = size ? `${pair.shared} of ${size} shingles shared` : "";
  const spans = new Map(pair.parts[side].map((part) => [part, []]));
  pair.passages.forEach((places, passage) => {
    const [part, start, end] = places[side];
    spans.set(part, spans.get(part) ?? []).get(part).push({ start, end, passage });
  });
  pane.replaceChildren();
  if (!spans.size) pane.append(element("p", "quiet", "The text is not in this report."));
  for (const [part, inPart] of spans) {
    const { path, text } = evidence.parts[part];
    const file = pane.appendChild(element("div", ""));
    if (path !== name) file.append(element("h3", "", path));
    drawText(file, cutIntoLines(evidence.texts[text], inPart));
  }
  pane.scrollTop = 0;
}

// Scrolls a passage into view on both sides, or, coming from one side, to its twin on the other.
function select(passage, fromPane = null) {
  shown.current = passage;
  for (const mark of all("mark.current")) mark.classList.remove("current");
  for (const pane of panes) {
    const marks = all(`mark[data-passage="${passage}"]`, pane);
    for (const mark of marks) mark.classList.add("current");
    if (pane === fromPane || !marks.length) continue;
    const top = marks[0].getBoundingClientRect().top - pane.getBoundingClientRect().top;
    pane.scrollTop += top - pane.clientHeight / 4;
    if (fromPane) marks[0].focus({ preventScroll: true });
  }
  byId("position").textContent = `Passage ${passage + 1} of ${shown.passages}`;
}

function step(by) {
  if (shown.passages) select((shown.current + by + shown.passages) % shown.passages);
}

function route() {
  const index = Number(/^#pair-(\d+)$/.exec(location.hash)?.[1]) - 1;
  const [row, pair] = [rows[index], evidence.pairs[index]];
  byId("overview").hidden = Boolean(row);
  byId("detail").hidden = !row;
  if (!row) {
    shown?.row.querySelector("a").focus();
    shown = null;
    return;
  }
  shown = { row, passages: pair.passages.length, current: 0 };
  for (const side of [0, 1]) drawSide(side, pair, row.cells[side + 1].textContent);
  byId("detail-title").textContent = `Pair ${index + 1}: score ${row.cells[0].textContent}`;
  byId("detail-title").focus();
  byId("position").textContent = "No passage to show";
  byId("previous").disabled = byId("next").disabled = !shown.passages;
  step(0);
}

// Wiring

const back = () => (location.hash = "list");
const onClick = (target, action) => target.addEventListener("click", action);

for (const pane of panes) {
  const jump = (event) => {
    if (!event.target.matches("mark")) return;
    event.preventDefault();
    select(Number(event.target.dataset.passage), pane);
  };
  onClick(pane, jump);
  pane.addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) && jump(event));
}
addEventListener("keydown", (event) => {
  if (!shown || event.ctrlKey || event.metaKey || event.altKey) return;
  ({ n: () => step(1), p: () => step(-1), Escape: back })[event.key]?.();
});
onClick(byId("previous"), () => step(-1));
onClick(byId("next"), () => step(1));
onClick(byId("back"), back);
onClick(byId("theme"), () => {
  const root = document.documentElement;
  const dark = root.className ? root.className === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.className = dark ? "light" : "dark";
});
for (const row of rows) onClick(row, () => (location.hash = row.querySelector("a").hash));
for (const header of all("#pairs th")) onClick(header, () => sortBy(header));
for (const input of all(".tools input")) input.addEventListener("input", filter);
for (const member of all("#groups li button")) {
  onClick(member, () => {
    byId("filter").value = member.textContent;
    byId("filter").focus();
    filter();
  });
}
addEventListener("hashchange", route);
if (rows.length) filter();
route();
