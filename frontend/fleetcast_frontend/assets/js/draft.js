// The scenario being edited. It lives here, and takes each keystroke in the input event itself, so that no
// click, reload or slow answer can come between typing and keeping.
(() => {
  const { fleetcast } = window;
  const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
  const RESERVED_NAMES = ["demand", "carbon"];
  const TYPING_PAUSE_MS = 250;

  // `settledNames` are the fuels' and technologies' names as the references last knew them.
  // `untouched` marks the scenario that the page opened with. It is not saved for other tabs.
  let { scenario = null, settledNames = [], untouched = false } = fleetcast.recall("draft") ?? {};
  // Undo steps since the last edit: each holds a notice and the scenario to go back to.
  let undoable = [];
  let pendingCheck;

  const namesOf = ({ fuels = [], technologies = [] }) => [...fuels, ...technologies].map((row) => row.name);
  const valueAt = (path) => path.split(".").reduce((node, key) => node?.[key], scenario);

  function write(path, value) {
    const keys = path.split(".");
    const last = keys.pop();
    keys.reduce((node, key) => (node[key] ??= {}), scenario)[last] = value;
  }

  // Text that is not a number is kept as text, so that the API's error names the field.
  function asNumber(text) {
    const plain = text.trim().replace("−", "-");
    return NUMBER.test(plain) && Number.isFinite(Number(plain)) ? Number(plain) : text;
  }

  // "0,5 1,5" holds decimal commas, and must not pass for four values.
  function asNumbers(text) {
    const list = text.trim().replace(/^\[|[,;\]]$/g, "");
    return list.split(/[\s;]/.test(list) ? /[,;]?\s+|;/ : ",").filter(Boolean).map(asNumber);
  }

  function valueOf(input) {
    const { kind, nullable } = input.dataset;
    if (kind === "flag") return input.checked;
    if (nullable && !input.value.trim()) return null;
    if (kind === "numbers") return asNumbers(input.value);
    return kind === "number" ? asNumber(input.value) : input.value;
  }

  function namesAreDistinct() {
    const names = [...RESERVED_NAMES, ...namesOf(scenario)];
    return new Set(names).size === names.length && names.every((name) => name.trim());
  }

  // While a name is blank or another's, as it may be halfway through typing, references keep the old one.
  function followRenaming(referencePaths) {
    if (!namesAreDistinct()) return;
    const names = namesOf(scenario);
    for (const path of referencePaths) {
      const position = settledNames.indexOf(valueAt(path));
      if (position >= 0) write(path, names[position]);
    }
    settledNames = names;
  }

  function keep() {
    fleetcast.remember("draft", { scenario, settledNames, untouched }, { thisTabOnly: untouched });
  }

  function publish(checkAfterMs) {
    fleetcast.set("scenario", { data: structuredClone(scenario) });
    clearTimeout(pendingCheck);
    pendingCheck = setTimeout(() => fleetcast.connection.isUp() && fleetcast.send("edited"), checkAfterMs);
  }

  function offerUndo(steps) {
    if (!undoable.length && !steps.length) return;
    undoable = steps;
    fleetcast.set("notice-text", { children: steps.at(-1)?.notice ?? "" });
    fleetcast.set("notice", { hidden: !steps.length });
  }

  document.addEventListener(
    "input",
    ({ target }) => {
      const { path, references } = target.dataset ?? {};
      if (!path || !scenario) return;
      write(path, valueOf(target));
      if (references) followRenaming(JSON.parse(references));
      untouched = false;
      keep();
      // Tell Dash only after React has handled the keystroke: an earlier redraw would undo it.
      setTimeout(() => {
        fleetcast.form.relabel(path, valueAt(path));
        offerUndo([]);
        publish(TYPING_PAUSE_MS);
      });
    },
    { capture: true },
  );

  fleetcast.draft = {
    namesAreDistinct,
    current: () => structuredClone(scenario),
    publish: () => publish(0),

    replace(replacement, notice) {
      offerUndo(notice && scenario ? [...undoable, { notice, scenario, settledNames }] : []);
      untouched = !scenario;
      scenario = structuredClone(replacement);
      settledNames = namesOf(scenario);
      keep();
      publish(0);
    },

    undo() {
      if (!undoable.length) return;
      ({ scenario, settledNames } = undoable.at(-1));
      offerUndo(undoable.slice(0, -1));
      keep();
      publish(0);
    },
  };
})();
