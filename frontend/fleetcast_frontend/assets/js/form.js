// Which part of the form is drawn, where the focus goes, and where each error shows.
(() => {
  const { fleetcast } = window;
  let view = fleetcast.recall("form-view") ?? { topic: "key", item: 0 };
  let awaitedDrawing = null;
  let awaitedChange = false;
  let drawnTopic = null;
  let deferred = null;

  // A form that is about to be redrawn takes no edits, since its paths may no longer hold.
  function lock() {
    const locked = awaitedDrawing !== null || awaitedChange;
    for (const part of document.querySelectorAll(".editable")) part.inert = locked;
  }

  function draw({ topic, focus } = {}) {
    const position = focus?.match(/^(?:technologies|plans)\.(\d+)/)?.[1];
    topic ||= view.topic;
    view = { topic, item: position ? Number(position) : topic === view.topic ? view.item : 0 };
    fleetcast.remember("form-view", view);
    if (fleetcast.read("topic", "value") !== topic) fleetcast.set("topic", { value: topic });
    if (!fleetcast.draft.current()) return;
    awaitedDrawing = fleetcast.send("form-view", { ...view, focus });
    lock();
  }

  function focusOn(path) {
    const pane = document.querySelector(".form-pane");
    const commanding = (text) => [...pane.querySelectorAll("[data-command]")].find((button) => button.dataset.command.includes(text));
    const target =
      pane.querySelector(`[data-path="${path}"]:checked`) ??
      pane.querySelector(`[data-path="${path}"], [data-path="${path}.0"]`) ??
      commanding(`"focus": "${path}"`) ??
      commanding(`"path": "${path}"`);
    target?.focus();
    if (target?.dataset.kind === "text") target.select();
  }

  // Sends a command whose answer replaces the scenario.
  function change(command) {
    awaitedChange = true;
    lock();
    fleetcast.send("change", { ...command, scenario: fleetcast.draft.current() });
  }

  // Defers an action until a pending change has arrived, so that Preview runs the preset just clicked.
  function whenChanged(action) {
    if (awaitedChange) deferred = action;
    else action();
  }

  function start() {
    if (!fleetcast.draft.current()) return change({ do: "start", run: fleetcast.runs.linked() });
    fleetcast.draft.publish();
    draw();
  }

  function relabel(path, name) {
    const id = { type: "chip", path };
    if (document.getElementById(window.dash_component_api.stringifyId(id))) {
      fleetcast.set(id, { children: name.trim() || "…" });
    }
  }

  fleetcast.onReconnect(() => {
    const interrupted = awaitedChange || awaitedDrawing !== null || !fleetcast.draft.current();
    awaitedChange = false;
    deferred = null;
    if (interrupted) start();
    else fleetcast.draft.publish();
  });

  fleetcast.form = { start, draw, change, whenChanged, relabel };

  window.dash_clientside.form = {
    topicChosen(topic) {
      if (topic !== view.topic) draw({ topic });
    },

    drawn({ asked, topic, focus }) {
      if (asked !== awaitedDrawing) return;
      awaitedDrawing = null;
      lock();
      if (topic !== drawnTopic) document.getElementById("form-panel").scrollTop = 0;
      drawnTopic = topic;
      if (focus) setTimeout(() => focusOn(focus));
    },

    replied({ scenario, notice, topic, focus, go_to_form: goToForm }) {
      const action = deferred;
      awaitedChange = false;
      deferred = null;
      if (!scenario) return lock();
      fleetcast.draft.replace(scenario, notice);
      draw({ topic, focus });
      if (goToForm) fleetcast.navigation.showForm();
      action?.();
    },

    placeErrors(verdict, _drawn, ids, errors) {
      return ids.map(({ path }, position) => {
        const messages = (verdict?.problems ?? []).filter((problem) => problem.path === path);
        const error = messages[0]?.message ?? null;
        return error === (errors[position] ?? null) ? window.dash_clientside.no_update : error;
      });
    },
  };
})();
