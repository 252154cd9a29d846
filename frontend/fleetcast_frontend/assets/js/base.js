// What the other scripts share. Dash loads them in alphabetical order, so this one comes first.
window.fleetcast = {
  // Changes a Dash component's properties, as a callback's output would.
  set(id, properties) {
    window.dash_clientside.set_props(id, properties);
  },

  // Writes to a store, with a number that makes a repeated message count as a change.
  send(store, message = {}) {
    const asked = (this.lastAsked = (this.lastAsked ?? 0) + 1);
    this.set(store, { data: { ...message, asked } });
    return asked;
  },

  read(id, property) {
    return window.dash_component_api.getLayout(id)?.props[property];
  },

  toast(message, color = "blue") {
    this.set("toasts", { sendNotifications: [{ action: "show", id: `${Math.random()}`, message, color }] });
  },

  pause(milliseconds) {
    return new Promise((resume) => setTimeout(resume, milliseconds));
  },

  onReconnect(listener) {
    window.addEventListener("fleetcast-reconnected", listener);
    return () => window.removeEventListener("fleetcast-reconnected", listener);
  },

  // sessionStorage keeps each tab's own copy across reloads. localStorage gives a new tab the latest copy.
  remember(key, value, { thisTabOnly = false } = {}) {
    try {
      for (const storage of thisTabOnly ? [sessionStorage] : [sessionStorage, localStorage]) {
        storage.setItem(`fleetcast-${key}`, JSON.stringify(value));
      }
    } catch {
      // Storage is off or full: the page works on, without a memory.
    }
  },

  recall(key) {
    try {
      return JSON.parse(sessionStorage.getItem(`fleetcast-${key}`) ?? localStorage.getItem(`fleetcast-${key}`));
    } catch {
      return null;
    }
  },
};

window.dash_clientside ??= {};
