// From the address to the page. The workspace is only ever hidden, so coming back to it costs nothing.
(() => {
  const { fleetcast } = window;
  let started = false;

  const pageOf = (pathname) => (pathname.startsWith("/runs/") ? "/" : `/${pathname.split("/")[1]}`);

  function go(url) {
    if (url === location.pathname + location.search) return arrived();
    const { pathname, search } = new URL(url, location.href);
    fleetcast.set("url", { href: new URL(url, location.href).href, pathname, search });
  }

  function showPane(pane) {
    document.body.dataset.pane = pane;
  }

  function arrived() {
    const page = pageOf(location.pathname);
    const before = document.body.dataset.page;
    document.body.dataset.page = page;
    for (const link of document.querySelectorAll("header nav a")) {
      link.ariaCurrent = link.getAttribute("href") === page ? "page" : null;
    }
    if (!started) {
      started = true;
      showPane("form");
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
    showPane,
    showForm() {
      showPane("form");
      if (document.body.dataset.page !== "/") go("/");
    },
  };

  window.dash_clientside.navigation = {
    arrived,
    sent: ({ url }) => go(url),
    keepComparison(runs) {
      if (location.pathname !== "/compare") return;
      history.replaceState(null, "", runs.length ? `?runs=${runs.join(",")}` : "/compare");
    },
  };
})();
