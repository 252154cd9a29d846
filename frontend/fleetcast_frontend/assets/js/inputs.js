// The form's controls: Entry, Sheet and Notes (see form/inputs.py). They are plain, uncontrolled elements,
// so that a table of hundreds of cells draws at once and no redraw can undo a keystroke.
(() => {
  const { fleetcast } = window;
  const { createElement: h, useEffect, useId, useRef, useState, useSyncExternalStore } = React;
  const NOT_CHECKED = { notes: {}, texts: {}, money: "€" };

  // The last check of the form: see form/checking.py.
  let verdict = NOT_CHECKED;
  const listeners = new Set();
  const subscribe = (listener) => listeners.add(listener) && (() => listeners.delete(listener));
  const useVerdict = () => useSyncExternalStore(subscribe, () => verdict);

  function announce(latest) {
    verdict = latest;
    for (const listener of listeners) listener();
  }

  const inMoney = (text) => text?.replaceAll("€", verdict.money);
  const isRefused = (note) => note?.level === "error" || note?.level === "question";
  const icon = (name) => h("span", { className: `icon icon-${name}` });
  const noteLine = (note, properties, ...before) =>
    note && h("div", { className: `note note-${note.level}`, ...properties }, ...before, inMoney(note.text));

  function Select({ spec, path, value, attributes, onChange }) {
    const options = [...spec.options];
    // Offer the chosen name even if its row was removed, so that the form shows what the scenario holds.
    if (value && !options.some(([name]) => name === value)) options.push([value, value]);
    if (spec.optional || !value) options.unshift(["", spec.optional ? "none" : ""]);
    return h("select", { ...attributes, "data-path": path, className: "select", defaultValue: value ?? "", onChange },
      options.map(([name, label], key) => h("option", { key, value: name }, label)));
  }

  function Control({ spec, onChange, ...labelling }) {
    const { notes, texts, automatic } = useVerdict();
    const { path, kind, view, value } = spec;
    const box = useRef(null);
    const textsWhenDrawn = useRef(texts);

    // An efficiency and its heat rate, say, follow each other. What the user typed is left alone.
    useEffect(() => {
      const text = texts[path]?.[view];
      const isTheUsers = box.current === document.activeElement || fleetcast.draft.wasTypedIn(path, view);
      if (text !== undefined && texts !== textsWhenDrawn.current && !isTheUsers) box.current.value = text;
    }, [texts]);

    const attributes = {
      ...labelling,
      "data-path": path,
      "data-kind": kind,
      "data-view": view,
      "data-note": notes[path]?.level,
      "data-references": spec.references && JSON.stringify(spec.references),
      "data-change-command": spec.command,
      "aria-invalid": isRefused(notes[path]) || undefined,
    };
    if (kind === "flag") return h("input", { ...attributes, type: "checkbox", defaultChecked: value });
    if (kind === "references") {
      const half = (side) => ({ ...attributes, "aria-label": `${labelling["aria-label"]} (${side + 1})` });
      return h("div", { className: "pair" }, [0, 1].map((side) =>
        h(Select, { key: side, spec, path: `${path}.${side}`, value: value?.[side], attributes: half(side) })));
    }
    if (spec.options) return h(Select, { spec, path, value, attributes, onChange });
    // A text box, since a number box silently drops or clamps what it cannot read.
    const typing = { ref: box, className: "box", defaultValue: value ?? "", autoComplete: "off", spellCheck: false };
    if (kind === "numbers") return h("textarea", { ...attributes, ...typing, rows: value.length > 50 ? 3 : 1 });
    const placeholder = automatic?.[path] ? `auto: ${automatic[path]}` : spec.placeholder;
    return h("input", { ...attributes, ...typing, placeholder, onInput: onChange });
  }

  function Entry({ spec }) {
    const { notes } = useVerdict();
    const id = useId();
    const [choice, setChoice] = useState(spec.value);
    const help = inMoney(spec.meanings?.[choice] ?? spec.help);
    const unit = inMoney(spec.unit);
    const onChange = spec.meanings && (({ target }) => setChoice(target.value));
    const label = spec.kind === "numbers" && unit ? `${spec.label} (${unit})` : spec.label;
    return h("div", { className: `entry entry-${spec.kind}` },
      h("label", { htmlFor: id }, label),
      h("div", { className: "control", style: { "--unit-length": spec.kind === "number" ? unit.length : 0 } },
        h(Control, { spec, id, onChange, "aria-describedby": `${id}-about` }),
        spec.kind === "number" && h("span", { className: "unit" }, unit)),
      h("div", { id: `${id}-about`, className: "about" },
        noteLine(notes[spec.path]),
        help && h("div", { className: "help" }, help)));
  }

  function Notes({ spec: { path } }) {
    return noteLine(useVerdict().notes[path]) ?? null;
  }

  function Sheet({ spec }) {
    const { notes } = useVerdict();
    const [blankRows, setBlankRows] = useState(spec.blankRow ? 1 : 0);
    const blankRow = (position) =>
      spec.blankRow.map((cell) => ({ ...cell, path: cell.path.replace(/\d+(?=\.\w+$)/, position) }));
    const rows = [...spec.rows, ...Array.from({ length: blankRows }, (_, added) => blankRow(spec.rows.length + added))];
    const nameOf = (position) => {
      const { path } = rows[position][0];
      return (path.endsWith(".name") && fleetcast.draft.valueAt(path)) || `row ${position + 1}`;
    };
    const iconButton = (name, label, command, more) =>
      h("button", { className: "icon-button", "aria-label": label, title: label, "data-command": JSON.stringify(command), ...more }, icon(name));

    function line(cells, position) {
      const isLastBlank = blankRows > 0 && position === rows.length - 1;
      const opening = spec.rowCommands[position];
      const rowPath = `${spec.path}.${position}`;
      // Marks a row whose folded fields have something to say.
      const hidden = Object.entries(notes).find(([path, note]) =>
        note.level !== "reading" && path.startsWith(`${rowPath}.`) && !cells.some((cell) => cell.path === path));
      return h("tr", { key: position, className: opening?.isOpen ? "open" : undefined, onInput: isLastBlank ? () => setBlankRows(blankRows + 1) : undefined },
        cells.map((cell, column) =>
          h("td", { key: column, className: `cell-${cell.kind}` },
            h(Control, {
              spec: cell,
              "aria-label": `${spec.columns[column].title}, ${nameOf(position)}`,
              "data-paste-into": spec.path,
              "data-row": position,
              "data-column": column,
            }))),
        h("td", { className: "row-actions" },
          opening && h("button", {
            className: "more",
            "aria-label": `More on ${nameOf(position)}`,
            "aria-expanded": opening.isOpen,
            "data-note": hidden?.[1].level,
            "data-command": JSON.stringify(opening),
          }, "More"),
          !isLastBlank && iconButton("trash", `Remove ${spec.noun} ${nameOf(position).replace(/^row /, "")}`, { do: "remove", path: rowPath })));
    }

    const head = spec.columns.map(({ title, unit, help }, key) =>
      h("th", { key, scope: "col", title: inMoney(help) }, title, unit && h("small", null, inMoney(unit))));
    const cellNotes = rows.flatMap((cells, position) =>
      cells.map(({ path }, column) =>
        noteLine(notes[path], { key: path, "data-note-for": path }, h("b", null, `${spec.columns[column].title}, ${nameOf(position)}: `))));
    return h("div", { className: "sheet", "data-sheet": spec.path },
      rows.length > 0 && h("div", { className: "sheet-frame" },
        h("table", { "aria-label": spec.title },
          h("thead", null, h("tr", null, head, h("td"))),
          h("tbody", null, rows.map(line)))),
      noteLine(notes[spec.path]),
      cellNotes);
  }

  // Enter moves down a table's column, as in a spreadsheet.
  document.addEventListener("keydown", ({ key, target, ctrlKey, metaKey, shiftKey }) => {
    if (key !== "Enter" || ctrlKey || metaKey || !target.matches?.(".sheet input")) return;
    const row = Number(target.dataset.row) + (shiftKey ? -1 : 1);
    target.closest(".sheet").querySelector(`input[data-row="${row}"][data-column="${target.dataset.column}"]`)?.select();
  });

  Object.assign(window.fleetcast_frontend, { Entry, Notes, Sheet });
  fleetcast.inputs = { forgetCheck: () => announce({ ...NOT_CHECKED, money: verdict.money }) };
  window.dash_clientside.inputs = { checked: (latest) => void announce(latest) };
})();
