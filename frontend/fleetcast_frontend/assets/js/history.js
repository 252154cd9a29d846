// What the history's grid needs in the browser.
(() => {
  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target.matches?.(".history-grid .ag-cell")) target.parentNode.querySelector("a")?.click();
  });

  window.dashAgGridComponentFunctions = {
    RunLink: ({ value, data: { id } }) =>
      React.createElement(window.fleetcast_frontend.Link, { spec: { label: value, path: `/runs/${id}` } }),
  };

  window.dashAgGridFunctions = {
    localTime: (time) => new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" }),
  };

  window.dash_clientside.history = {
    // For Open, Compare, Duplicate, Rename and Delete.
    disabledActions(selected, rows) {
      const runs = (rows ?? []).filter(({ id }) => selected?.some((run) => run.id === id));
      const notOne = runs.length !== 1;
      const comparable = runs.length >= 2 && runs.length <= 4 && runs.every(({ status }) => status === "done");
      return [notOne, !comparable, notOne, notOne, !runs.length];
    },
  };
})();
