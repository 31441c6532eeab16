// Selecting and typing in a plan's grid, with the mouse or the keyboard.

import {act, placeOf} from "./page.js";

const editor = document.getElementById("editor");
const STEPS = {ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0],
  Home: [0, -1e9], End: [0, 1e9], PageUp: [-10, 0], PageDown: [10, 0]};
// The grid's id, the cell where the selection began, and the active cell, each as [row, column].
let chosen = null;
let isRepairing = false;

const grid = () => chosen && document.querySelector(`#${chosen.id}[role=grid]`);
const cellsOf = (table) => table.querySelectorAll("td.c");
const widthOf = (table) => Number(table.dataset.width);
const activeCell = () => cellsOf(grid())[chosen.at[0] * widthOf(grid()) + chosen.at[1]];

function positions() {
  const range = (axis) => [chosen.from[axis], chosen.at[axis]].sort((a, b) => a - b);
  const [[top, bottom], [left, right]] = [range(0), range(1)];
  const found = [];
  for (let row = top; row <= bottom; row++) {
    for (let column = left; column <= right; column++) found.push(row * widthOf(grid()) + column);
  }
  return found;
}

function show() {
  for (const cell of document.querySelectorAll("td[aria-selected]")) {
    cell.removeAttribute("aria-selected");
    cell.removeAttribute("id");
  }
  if (!grid() || !activeCell()) return;
  const cells = cellsOf(grid());
  for (const position of positions()) cells[position].setAttribute("aria-selected", "true");
  activeCell().id = "active-cell";
  grid().setAttribute("aria-activedescendant", "active-cell");
  describe(activeCell());
}

function describe(cell) {
  const heading = grid().querySelectorAll("thead th[scope=col]")[chosen.at[1]];
  const column = heading && [...heading.childNodes].map((part) => part.textContent).join(" ");
  const where = [cell.parentNode.firstChild.textContent, column].filter(Boolean).join(", ");
  const notes = [cell.matches(".pinned") && "pinned", cell.dataset.was && `was ${cell.dataset.was}`,
    cell.dataset.wish];
  const line = (tag, textContent, className = "") =>
    Object.assign(document.createElement(tag), {textContent, className});
  const reasons = (cell.dataset.cases?.split(" ") ?? []).map((number) => {
    const link = document.querySelector(`[data-case="${number}"]`);
    const isSoft = Boolean(link?.closest("#score"));
    const text = link && `${link.dataset.sentence} (${link.textContent})`;
    return link ? line("span", text, isSoft ? "why-soft" : "why-broken") : "";
  });
  const state = [cell.textContent || "open", ...notes].filter(Boolean).join(", ");
  grid().closest(".board").querySelector(".said")
    .replaceChildren(line("strong", where ? `${where}: ${state}` : state), ...reasons);
}

function choose(table, at, extend) {
  const rows = cellsOf(table).length / widthOf(table);
  const within = (value, count) => Math.max(0, Math.min(value, count - 1));
  at = [within(at[0], rows), within(at[1], widthOf(table))];
  chosen = {id: table.id, from: extend && chosen?.id === table.id ? chosen.from : at, at};
  show();
  activeCell().scrollIntoView({block: "nearest", inline: "nearest"});
}

function chooseCell(cell, extend) {
  const table = cell.closest("table");
  const position = [...cellsOf(table)].indexOf(cell);
  choose(table, [Math.floor(position / widthOf(table)), position % widthOf(table)], extend);
  table.focus({preventScroll: true});
}

const move = ([down, across], extend) => choose(grid(), [chosen.at[0] + down, chosen.at[1] + across], extend);

function change(action, text) {
  act(action, {cells: {[grid().dataset.variable]: positions()}, text}, placeOf(grid()));
  if (action === "type_in") {
    const cells = cellsOf(grid());
    for (const position of positions()) cells[position].textContent = text;
  }
  const from = document.getElementById("from");
  // A repair most often starts on the day of the cell that was just changed.
  if (from?.length === widthOf(grid()) && action === "type_in") {
    const column = Math.min(chosen.from[1], chosen.at[1]);
    from.value = Math.min(column, isRepairing ? from.value : column);
    isRepairing = true;
  }
}

function edit(text) {
  const box = activeCell().getBoundingClientRect();
  Object.assign(editor.style, {left: `${box.left + scrollX}px`, top: `${box.top + scrollY}px`});
  Object.assign(editor, {hidden: false, value: text}).focus();
}

function closeEditor(saves, step) {
  if (editor.hidden) return;
  editor.hidden = true;
  if (!grid()) return;
  if (saves) change("type_in", editor.value);
  grid().focus({preventScroll: true});
  if (step) move(step);
}

// A code is taken as soon as what has been typed can mean no other.
function onlyChoice(text) {
  const fitting = JSON.parse(grid().dataset.choices)
    .filter((choice) => choice.toLowerCase().startsWith(text.toLowerCase()));
  return text && fitting.length === 1 ? fitting[0] : null;
}

function typed() {
  const choice = onlyChoice(editor.value);
  if (choice?.toLowerCase() === editor.value.toLowerCase()) closeEditor(true, [0, 1]);
}

editor.addEventListener("input", typed);
editor.addEventListener("blur", () => closeEditor(false));
editor.addEventListener("keydown", (event) => {
  const step = {...STEPS, Enter: [0, 0], Tab: [0, 1], Home: null, End: null}[event.key];
  if (!step && event.key !== "Escape") return;
  event.preventDefault();
  editor.value = onlyChoice(editor.value) ?? editor.value;
  closeEditor(Boolean(step), step);
});

document.addEventListener("keydown", (event) => {
  const {key, target} = event;
  const isCommand = event.ctrlKey || event.metaKey;
  if (isCommand && /^[zy]$/i.test(key) && !target.matches("input") && document.getElementById("undo")) {
    event.preventDefault();
    return act(/y/i.test(key) || event.shiftKey ? "redo" : "undo");
  }
  if (target !== grid() || (isCommand && !event.altKey)) return;
  if (STEPS[key]) move(STEPS[key], event.shiftKey);
  else if (key === "Delete" || key === "Backspace") change("type_in", "");
  else if (key === " ") change("pin");
  else if (key === "Enter" || key === "F2") {
    edit(activeCell().textContent);
    editor.select();
  } else if (key.length === 1) {
    edit(key);
    typed();
  } else return;
  event.preventDefault();
});

document.addEventListener("focusin", ({target}) => {
  if (target.matches("table[role=grid]") && target !== grid()) choose(target, [0, 0]);
});

document.addEventListener("mousedown", (event) => {
  const cell = event.target.closest("[role=grid] td.c");
  if (!cell || event.button) return;
  event.preventDefault();
  closeEditor(true);
  chooseCell(cell, event.shiftKey);
});

document.addEventListener("mouseover", (event) => {
  const cell = event.target.closest("[role=grid] td.c");
  if (cell && event.buttons === 1 && cell.closest("table") === grid()) chooseCell(cell, true);
});

document.addEventListener("dblclick", ({target}) => {
  const cell = target.closest("[role=grid] td.c");
  if (cell) edit(cell.textContent);
});

document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (!button) return;
  if (button.name === "kind") isRepairing = false;
  if ("type" in button.dataset || button.dataset.cells) {
    const table = button.closest(".board").querySelector("[role=grid]");
    button.closest("details")?.removeAttribute("open");
    if (table !== grid()) {
      button.closest(".board").querySelector(".said").textContent = "First click the cells that you mean.";
      return;
    }
    change(button.dataset.cells ?? "type_in", button.dataset.type);
    table.focus({preventScroll: true});
  } else if (button.dataset.case) {
    const cells = document.querySelectorAll(`[role=grid] [data-cases~="${button.dataset.case}"]`);
    if (cells.length) chooseCell(cells[cells.length - 1]);
    if (cells.length) chooseCell(cells[0], true);
  }
});

document.addEventListener("arrived", show);
