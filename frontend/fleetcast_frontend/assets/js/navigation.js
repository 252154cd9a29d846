// From the address to the page. The workspace is only ever hidden, so coming back to it costs nothing.
(() => {
  const { fleetcast } = window;
  let started = false;
  let knownAddress = null;

  const pageOf = (pathname) => (pathname.startsWith("/runs/") ? "/" : `/${pathname.split("/")[1]}`);

  // Changes the address and nothing else. Dash's Location learns of it as it does of the Back button.
  function setAddress(url, method = "replaceState") {
    history[method](null, "", fleetcast.address(url));
    knownAddress = location.href;
    window.dispatchEvent(new PopStateEvent("popstate"));
  }

  function go(url) {
    if (url !== fleetcast.currentPath() + location.search) setAddress(url, "pushState");
    arrived();
  }

  function showPane(pane) {
    document.body.dataset.pane = pane;
  }

  function arrived() {
    knownAddress = location.href;
    const page = pageOf(fleetcast.currentPath());
    const before = document.body.dataset.page;
    document.body.dataset.page = page;
    for (const link of document.querySelectorAll("header nav a")) {
      link.ariaCurrent = link.getAttribute("href") === fleetcast.address(page) ? "page" : null;
    }
    if (!started) {
      started = true;
      // A first visit opens on the welcome, and a later one on the form as it was left.
      showPane(fleetcast.draft.current() ? "form" : "results");
      fleetcast.form.start();
      fleetcast.connection.watch();
    }
    if (page === "/") {
      if (before && before !== "/") fleetcast.set("page", { children: null });
      fleetcast.runs.openLinked();
    } else if (page !== before) {
      fleetcast.set("shown-page", { data: null });
      fleetcast.send("wanted-page", { path: page });
    }
  }

  fleetcast.onReconnect(() => {
    const { page } = document.body.dataset;
    if (page !== "/" && page !== fleetcast.read("shown-page", "data")) fleetcast.send("wanted-page", { path: page });
  });

  fleetcast.navigation = {
    go,
    setAddress,
    showPane,
    // "/" means the form, beside whichever run is open.
    showPage(path) {
      if (document.body.dataset.page !== path) go(path);
      if (path === "/") showPane("form");
    },
  };

  window.fleetcast_frontend.Link = ({ spec: { label, path } }) => {
    function onClick(event) {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      go(path);
    }
    return React.createElement("a", { href: fleetcast.address(path), onClick }, label);
  };

  window.dash_clientside.navigation = {
    moved() {
      if (location.href !== knownAddress) arrived();
    },
    sent: ({ url }) => go(url),
    keepComparison(runs) {
      if (fleetcast.currentPath() !== "/compare") return;
      setAddress(runs.length ? `/compare?runs=${runs.join(",")}` : "/compare");
    },
  };
})();
