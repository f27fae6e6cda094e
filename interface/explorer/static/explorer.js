// Sends the edits, and says at once what each one or each click has begun.
"use strict";

const MOMENT = 2500; // milliseconds for which a click's words stay, if they wait for no output

let edits = {};
let serial = 0; // of the latest edit
let opened = 0; // the serial at which the scenario was chosen
let lastKey = "";
let click = null; // the dataset of the button whose words are showing
let sending, forgetting;

const all = (selector) => [...document.querySelectorAll(selector)];
const stampOf = (output) => Number(output.querySelector("[data-serial]")?.dataset.serial ?? -1);

function send(delay) {
  serial += 1;
  click = null;
  mark();
  clearTimeout(sending);
  const scenario = document.getElementById("scenario").value;
  const setting = { serial, opened, scenario, edits: { ...edits } };
  sending = setTimeout(() => Shiny.setInputValue("setting", setting), delay);
}

function openScenario() {
  edits = {};
  opened = serial + 1;
  send(0);
}

// What answers an earlier edit is dimmed, and what belongs to an earlier scenario is hidden.
function mark() {
  const connected = Shiny.shinyapp?.isConnected();
  for (const output of all(".answer")) {
    output.classList.toggle("stale", !connected || stampOf(output) !== serial);
  }
  for (const output of all(".answer, #controls, #pinned")) {
    output.classList.toggle("foreign", stampOf(output) < opened);
  }
  const waiting = document.querySelector("#decision.stale");
  const problem = waiting ? null : document.getElementById("problem");
  document.getElementById("state").textContent = connected || !serial ? state() : "The explorer has stopped.";
  document.body.classList.toggle("unanswered", Boolean(waiting || problem));
  placeProblem(problem);
  follow();
}

function state() {
  if (click) return click.says;
  if (document.querySelector("#decision.foreign")) {
    return `Opening ${document.getElementById("scenario").value}…`;
  }
  if (document.querySelector("#decision.stale")) return "Working out theory's answer…";
  if (document.querySelector(".tab-pane.active #figures.stale")) return "Drawing the figures…";
  return "";
}

function acknowledge({ target }) {
  const button = target.closest("[data-says]");
  if (!button) return;
  click = button.dataset;
  clearTimeout(forgetting);
  if (!click.until) forgetting = setTimeout(forget, MOMENT);
  mark();
}

function forget() {
  click = null;
  mark();
}

// Beside the control that the message names, or else the one last changed.
function placeProblem(problem) {
  const key = problem?.dataset.key ?? lastKey;
  for (const control of all(".control")) {
    const isCulprit = problem && control.dataset.key === key;
    control.querySelector(".problem").textContent = isCulprit ? problem.textContent : "";
    if (isCulprit) control.closest("details").open = true;
  }
}

// Some controls show the regulator's own choice. Once one is set, the policy is "fixed".
function follow() {
  const followers = all("#controls:not(.foreign) .control[data-follows]");
  if (!followers.length) return;
  const isFixed = followers.some((each) => each.dataset.key in edits);
  const { policy } = followers[0].dataset;
  for (const control of all(".control:not([data-follows])")) {
    if (control.dataset.key === policy) {
      show(control, isFixed ? "fixed" : (edits[policy] ?? control.dataset.written));
    } else if (control.dataset.policy === policy) {
      control.hidden = isFixed;
    }
  }
  const choice = document.querySelector("#decision:not(.stale) #choice");
  const shown = JSON.parse(choice?.dataset.shown ?? "{}");
  for (const control of followers) {
    const found = shown[control.dataset.key];
    const [slider, box] = control.querySelectorAll("input");
    if (!found || (isFixed && !slider.disabled)) continue;
    [slider.min, slider.max, slider.step] = found.slider;
    slider.disabled = false;
    show(control, edits[control.dataset.key] ?? found.text, document.activeElement === box ? box : null);
  }
}

// A slider cannot show a duration, or no value, so it fades.
function show(control, text, except) {
  for (const input of control.querySelectorAll("input, select")) {
    if (input !== except && input.value !== text) input.value = text;
  }
  control.classList.toggle("off-scale", text === "" || isNaN(text));
}

// A choice is fixed whole, or not at all.
function fixChoice(text) {
  for (const control of all(".control[data-follows]")) {
    const shown = control.querySelector("[type=text]").value;
    if (text && shown) edits[control.dataset.key] = shown;
    else delete edits[control.dataset.key];
  }
}

function dropOptions(policy) {
  for (const option of Object.keys(edits)) {
    const outlasts = /\.auction\.reserve(_rate)?$/.test(option);
    if (option.startsWith(policy + ".") && !outlasts) delete edits[option];
  }
}

function edit(control, input) {
  const { key, written, policy, follows, alternative } = control.dataset;
  show(control, input.value, input);
  for (const other of all(".control")) {
    if (other.dataset.key === alternative) {
      delete edits[alternative];
      show(other, input.value ? "" : other.dataset.written);
    }
  }
  if (policy === key) dropOptions(policy);
  if (follows !== undefined) fixChoice(input.value);
  lastKey = key;
  edits[key] = input.value;
  if (input.value === written) delete edits[key];
  send({ text: 400, range: 120 }[input.type] ?? 0);
}

function changed({ target, type }) {
  if ((type === "change") !== (target.tagName === "SELECT")) return;
  const control = target.closest(".control");
  if (target.id === "scenario") openScenario();
  else if (control) edit(control, target);
}

document.addEventListener("input", changed);
document.addEventListener("change", changed);
document.addEventListener("click", acknowledge, { capture: true });

document.getElementById("reset").addEventListener("click", () => {
  for (const control of all(".control")) show(control, control.dataset.written);
  edits = {};
  send(0);
});

$(document).on("shiny:connected", openScenario);
$(document).on("shiny:disconnected", () => setTimeout(mark));
$(document).on("shown.bs.tab", mark);
const watcher = new MutationObserver((changes) => {
  if (changes.some(({ target }) => target.id === click?.until)) click = null;
  mark();
});
for (const output of all(".answer, #controls, #pinned, #progress")) {
  watcher.observe(output, { childList: true });
}
