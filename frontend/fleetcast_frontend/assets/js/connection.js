// Says when the server, its store or the workers are away, and tells the other scripts when they are back.
(() => {
  const { fleetcast } = window;
  const RETRY = "Your edits are kept, and this page carries on by itself when it is back.";
  const MESSAGES = {
    api: `The Fleetcast server does not answer. ${RETRY}`,
    redis: `The store of runs does not answer. ${RETRY}`,
    worker: "Finished runs still open; new ones wait in the queue until a worker is back.",
  };
  let away = null;
  let shownMessage = "";
  // Set by a request that failed, since a short outage can fall between two probes.
  let missedSomething = false;

  const isUp = () => away === null || away === "worker";

  async function probe() {
    try {
      const response = await fetch(fleetcast.address("/_status"), { cache: "no-store", signal: AbortSignal.timeout(20_000) });
      return response.ok ? await response.json() : { away: "api" };
    } catch {
      return { away: "api" };
    }
  }

  function show(status) {
    away = status.away;
    const cause = away === "worker" ? `${status.cause[0].toUpperCase()}${status.cause.slice(1).replace(/\.$/, "")}. ` : "";
    const message = away ? cause + MESSAGES[away] : "";
    if (message !== shownMessage) fleetcast.set("banner", { children: message, hidden: !away });
    shownMessage = message;
  }

  // Dash shows nothing when a proxy refuses a callback as too large, and the form would wait for ever.
  async function reportTooLarge(response) {
    fleetcast.toast(fleetcast.problemText(await fleetcast.refusalOf(response.clone())), "red", "That was not sent");
    fleetcast.form.giveUp();
  }

  async function watch() {
    for (;;) {
      if (!document.hidden) show(await probe());
      if (!isUp()) {
        missedSomething = true;
      } else if (missedSomething) {
        missedSomething = false;
        fleetcast.send("reconnected");
        window.dispatchEvent(new Event("fleetcast-reconnected"));
      }
      await fleetcast.pause(away ? 1000 : 2500);
    }
  }

  // Dash offers no hook for a callback that never reached the server, so its requests are watched here.
  const plainFetch = window.fetch;
  window.fetch = async (...request) => {
    try {
      const response = await plainFetch(...request);
      missedSomething ||= [502, 503, 504].includes(response.status);
      if (response.status === 413 && response.url.includes("/_dash-update-component")) reportTooLarge(response);
      return response;
    } catch (error) {
      missedSomething ||= error.name !== "AbortError";
      throw error;
    }
  };

  fleetcast.connection = { isUp, watch };
  window.dash_clientside.connection = {
    missed() {
      missedSomething = true;
    },
  };
})();
