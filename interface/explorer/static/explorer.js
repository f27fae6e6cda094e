// Sends the edits, and dims every answer that is not to the latest of them.
"use strict";

let edits = {}, serial = 0, lastKey = "", timer;

function send(delay) {
  serial += 1;
  mark();
  clearTimeout(timer);
  const setting = { serial, scenario: document.getElementById("scenario").value, edits: { ...edits } };
  timer = setTimeout(() => Shiny.setInputValue("setting", setting), delay);
}

function mark() {
  const connected = Shiny.shinyapp?.isConnected();
  for (const answer of document.querySelectorAll(".answer")) {
    const stamp = answer.querySelector("[data-serial]")?.dataset.serial;
    answer.classList.toggle("stale", !connected || stamp !== String(serial));
  }
  const waiting = document.querySelector("#decision.stale");
  const problem = waiting ? "" : document.getElementById("problem")?.textContent ?? "";
  const state = waiting ? "Working out theory's answer…" : "";
  document.getElementById("state").textContent = connected || !serial ? state : "The explorer has stopped.";
  document.body.classList.toggle("unanswered", Boolean(waiting || problem));
  placeProblem(problem);
}

// Beside the control that the message names, or else the one last changed.
function placeProblem(problem) {
  const controls = [...document.querySelectorAll(".control")];
  const named = controls.find((each) => problem.startsWith(each.dataset.key + ":"));
  const culprit = named ?? controls.find((each) => each.dataset.key === lastKey);
  for (const each of controls) {
    each.querySelector(".problem").textContent = each === culprit ? problem : "";
  }
  if (problem && culprit) culprit.closest("details").open = true;
}

// A slider cannot show a duration, or no value, so it fades.
function show(control, text, except) {
  for (const input of control.querySelectorAll("input, select")) {
    if (input !== except) input.value = text;
  }
  control.classList.toggle("off-scale", text === "" || isNaN(text));
}

function changed({ target, type }) {
  if ((type === "change") !== (target.tagName === "SELECT")) return;
  const control = target.closest(".control");
  if (target.id === "scenario") {
    edits = {};
    send(0);
  } else if (control) {
    const { key, written, chooses, alternative } = control.dataset;
    show(control, target.value, target);
    for (const other of document.querySelectorAll(".control")) {
      if (other.dataset.key === alternative) {
        delete edits[alternative];
        show(other, target.value ? "" : other.dataset.written);
      }
    }
    if (chooses !== undefined) {
      for (const option of Object.keys(edits)) {
        const outlasts = /\.auction\.reserve(_rate)?$/.test(option);
        if (option.startsWith(key + ".") && !outlasts) delete edits[option];
      }
    }
    edits[(lastKey = key)] = target.value;
    if (target.value === written) delete edits[key];
    send({ text: 400, range: 120 }[target.type] ?? 0);
  }
}

document.addEventListener("input", changed);
document.addEventListener("change", changed);

document.getElementById("reset").addEventListener("click", () => {
  for (const control of document.querySelectorAll(".control")) show(control, control.dataset.written);
  edits = {};
  send(0);
});

$(document).on("shiny:connected", () => send(0));
$(document).on("shiny:disconnected", () => setTimeout(mark));
const watcher = new MutationObserver(mark);
for (const output of document.querySelectorAll(".answer, #controls")) {
  watcher.observe(output, { childList: true });
}
