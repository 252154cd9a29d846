// Says when the server, its store or the workers are away, and tells the other scripts when they are back.
(() => {
  const { fleetcast } = window;
  const RETRY = "Your edits are kept, and this page carries on by itself when it is back.";
  const MESSAGES = {
    api: `The Fleetcast server does not answer. ${RETRY}`,
    redis: `The store of runs does not answer. ${RETRY}`,
    worker: "No worker is running. Finished runs still open; new ones wait in the queue until a worker is back.",
  };
  let away = null;
  // Set by a request that failed, since a short outage can fall between two probes.
  let missedSomething = false;

  const isUp = () => away === null || away === "worker";

  async function probe() {
    try {
      const response = await fetch("/_status", { cache: "no-store", signal: AbortSignal.timeout(20_000) });
      return response.ok ? (await response.json()).away : "api";
    } catch {
      return "api";
    }
  }

  async function watch() {
    for (;;) {
      const now = document.hidden ? away : await probe();
      if (now !== away) fleetcast.set("banner", { children: MESSAGES[now] ?? "", hidden: !now });
      away = now;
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
