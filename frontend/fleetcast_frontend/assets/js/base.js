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

  toast(message, color = "blue", title = undefined) {
    const look = { color, autoClose: color === "red" ? 15_000 : 5000, closeButtonProps: { "aria-label": "Close" } };
    this.set("toasts", { sendNotifications: [{ action: "show", id: `${Math.random()}`, title, message, ...look }] });
  },

  // Behind a proxy the dashboard may live under a prefix, such as "/fleetcast". Paths in the code lack it.
  prefix: JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix.slice(0, -1),

  address(path) {
    return this.prefix + path;
  },

  currentPath() {
    return location.pathname.slice(this.prefix.length) || "/";
  },

  // The body of a refusal in the API's shape, even if a proxy or a lost connection is the cause.
  async refusalOf(response) {
    const body = await response?.json().catch(() => null);
    if (Array.isArray(body?.detail)) return body;
    const causes = {
      undefined: "The server does not answer.",
      413: "This is larger than the proxy in front of Fleetcast allows. Ask its administrator to raise the limit (in nginx, client_max_body_size).",
    };
    return { detail: [{ field: "", message: causes[response?.status] ?? `The server answered with status ${response.status}.` }] };
  },

  problemText({ detail }) {
    return detail.map(({ field, message }) => (field ? `${field}: ${message}` : message)).join("; ");
  },

  // Posts a file or a form to the API.
  async post(path, content) {
    const response = await fetch(this.address(`/api/v1${path}`), { method: "POST", body: content }).catch(() => null);
    return response?.ok ? { ok: true, body: await response.json() } : { ok: false, body: await this.refusalOf(response) };
  },

  // Leaves out empty options, and repeats the name of an option that holds a list.
  formData(files, options = {}) {
    const form = new FormData();
    for (const file of files) form.append("files", file);
    for (const [name, value] of Object.entries(options)) {
      for (const item of [value].flat()) if (item) form.append(name, item);
    }
    return form;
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
// The React components that widgets.BrowserComponent names.
window.fleetcast_frontend = {};
