// Opens the run that the address names, and follows it until it ends.
(() => {
  const { fleetcast } = window;
  // Long polling: the API waits this long before it answers, or less if the run ends.
  const WAIT_SECONDS = 0.4;
  let wanted = null;
  let lastAsked;
  let wasLinked = false;

  const isPending = (run) => run?.status === "queued" || run?.status === "running";
  const linked = () => fleetcast.currentPath().match(/^\/runs\/(\w+)/)?.[1] ?? null;

  function open(id) {
    wanted = id;
    lastAsked = fleetcast.send("wanted-run", { id });
  }

  // Opens the run in the address or, at "/", the last run opened.
  function openLinked() {
    wasLinked = linked() !== null;
    const id = linked() ?? fleetcast.recall("run");
    fleetcast.remember("run", id);
    if (wasLinked) fleetcast.navigation.showPane("results");
    else if (id) fleetcast.navigation.setAddress(`/runs/${id}`);
    open(id);
  }

  function showProgress({ name, status, stage, progress }) {
    const queued = status === "queued";
    fleetcast.set("progress-stage", { children: queued ? "Waiting for a worker" : stage || "Starting" });
    const first = stage === "Compiling" ? " · only the first run needs this" : "";
    fleetcast.set("progress-detail", { children: `${name} · ${Math.round(100 * progress)}%${first}` });
    fleetcast.set("progress-bar", { value: 100 * progress });
  }

  async function poll(run) {
    const { asked } = run;
    while (isPending(run)) {
      showProgress(run);
      const response = await fetch(fleetcast.address(`/api/v1/runs/${run.id}?wait=${WAIT_SECONDS}`)).catch(() => null);
      if (response?.ok) run = await response.json();
      else if (response?.status === 404) run = null;
      else await fleetcast.pause(1000);
      if (asked !== lastAsked) return;
    }
    open(wanted);
  }

  fleetcast.onReconnect(() => lastAsked && open(wanted));
  fleetcast.runs = { linked, openLinked, wanted: () => wanted };

  window.dash_clientside.runs = {
    follow(run) {
      fleetcast.set("progress", { hidden: !isPending(run) });
      if (isPending(run)) poll(run);
      if (run.status !== "missing" || !run.id) return;
      fleetcast.remember("run", null);
      if (wasLinked || document.body.dataset.page !== "/") return;
      fleetcast.navigation.setAddress("/");
      open(null);
    },

    // Whether the figures on show are those of the form, or soon will be.
    isCurrent(verdict, shown, record) {
      return !shown || !verdict || isPending(record) || verdict.fingerprint === shown.fingerprint;
    },
  };
})();
