// The Figure component: a card that fetches its Plotly figure straight from the API once it is on show.
// Figures bypass Dash's callbacks and store, which would copy each of them several times over.
(() => {
  const { fleetcast, MantineCore: Mantine } = window;
  const { createElement: h, useEffect, useRef, useState } = React;
  const CONFIG = { displayModeBar: false, showSendToCloud: false, typesetMath: false };
  // A finger on a figure should scroll the page, not zoom the figure.
  const TOUCH = matchMedia("(pointer: coarse)").matches ? { dragmode: false } : {};
  const NO_ANSWER = "The server does not answer.";
  const PLOTLY_URL = fleetcast.address("/_dash-component-suites/plotly/package_data/plotly.min.js");

  let plotlyLoading = null;
  function loadPlotly() {
    return (plotlyLoading ??= new Promise((resolve, reject) => {
      const script = Object.assign(document.createElement("script"), { src: PLOTLY_URL });
      script.onload = () => resolve(window.Plotly);
      script.onerror = () => {
        plotlyLoading = null;
        reject(new Error(NO_ANSWER));
      };
      document.head.append(script);
    }));
  }

  async function fetchFigure({ url, body }, query, signal) {
    const address = new URL(fleetcast.address(url), location.href);
    for (const [name, value] of Object.entries(query)) address.searchParams.set(name, value);
    const posted = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    const response = await fetch(address, { signal, ...(body && posted) }).catch(() => null);
    if (response?.ok) return response.json();
    throw new Error((await fleetcast.refusalOf(response)).detail[0].message);
  }

  function Stepper({ option: { label, choices }, value, onChange }) {
    const position = Math.max(0, choices.findIndex((choice) => choice.value === value));
    const step = (by, name, icon) =>
      h(Mantine.ActionIcon, {
        variant: "default",
        "aria-label": `${name} ${label.toLowerCase()}`,
        onClick: () => choices[position + by] && onChange(choices[position + by].value),
      }, h("span", { className: `icon icon-${icon}` }));
    return h("div", { className: "option stepper" },
      h("span", { className: "option-label" }, label, " ", h("b", null, choices[position].label)),
      step(-1, "Previous", "left"),
      h("input", {
        type: "range",
        max: choices.length - 1,
        value: position,
        "aria-label": label,
        "aria-valuetext": choices[position].label,
        onChange: ({ target }) => onChange(choices[target.value].value),
      }),
      step(1, "Next", "right"));
  }

  function Picker({ option: { label, choices }, value, onChange }) {
    return h("label", { className: "option" },
      h("span", { className: "option-label" }, label),
      h("select", { className: "select", "aria-label": label, value, onChange: ({ target }) => onChange(target.value) },
        choices.map((choice) => h("option", { key: choice.value, value: choice.value }, choice.label))));
  }

  // The choices that this figure still offers: another run may lack a strategy or a year.
  function stillOffered(chosen, options) {
    const offered = ([name, value]) =>
      options.some((option) => option.name === name && option.choices.some((choice) => choice.value === value));
    return Object.fromEntries(Object.entries(chosen).filter(offered));
  }

  // Saves the figure as it stands, under its title and the name of its scenario.
  function save(plot, { name, title, origin }, format) {
    const asText = (words) => words.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
    const layout = structuredClone(plot.layout);
    const room = origin ? 62 : 44;
    const height = plot.clientHeight + room;
    const subtitle = origin ? { text: asText(origin) } : undefined;
    layout.title = { text: asText(title), subtitle, x: 0.01, y: 1 - 14 / height, yanchor: "top" };
    layout.margin = { ...layout.margin, t: plot._fullLayout._size.t + room };
    const size = { width: Math.max(plot.clientWidth, 900), height, scale: format === "png" ? 2 : 1 };
    window.Plotly.downloadImage({ data: plot.data, layout, config: CONFIG }, { format, filename: name, ...size });
  }

  // Keeps the figure that `source` and `chosen` ask for drawn in the `plot` element, while that is on show.
  function usePlot(source, chosen) {
    const theme = Mantine.useComputedColorScheme("light", { getInitialValueInEffect: false });
    const plot = useRef(null);
    const [width, setWidth] = useState(0);
    const [drawn, setDrawn] = useState(null);
    const [failure, setFailure] = useState(null);
    const [reconnections, setReconnections] = useState(0);
    const wanted = JSON.stringify([source, chosen, theme]);
    const isDrawn = drawn?.wanted === wanted;
    const isOnShow = width > 0;

    async function draw(signal) {
      const given = source.figure?.[theme] ?? source.figure;
      const figure = given ? structuredClone(given) : fetchFigure(source, { ...chosen, theme }, signal);
      const [Plotly, { data, layout }] = await Promise.all([loadPlotly(), figure]);
      if (signal.aborted) return;
      const size = { width: plot.current.clientWidth || width };
      // A new plot each time: Plotly.react reuses the old figure's marks, and loses labels on the way.
      await Plotly.newPlot(plot.current, data, { ...layout, ...TOUCH, ...size }, CONFIG);
      setDrawn({ wanted, url: source.url, meta: layout.meta });
    }

    useEffect(() => {
      const element = plot.current;
      const observer = new ResizeObserver(() => setWidth(element.clientWidth));
      observer.observe(element);
      const stopListening = fleetcast.onReconnect(() => setReconnections((count) => count + 1));
      return () => {
        observer.disconnect();
        stopListening();
        window.Plotly?.purge(element);
      };
    }, []);

    useEffect(() => {
      setFailure(null);
      if (!isOnShow || isDrawn) return;
      const request = new AbortController();
      draw(request.signal).catch((error) => request.signal.aborted || setFailure(error.message));
      return () => request.abort();
    }, [wanted, isOnShow, reconnections]);

    useEffect(() => {
      const isOff = isOnShow && drawn && plot.current.layout.width !== width;
      if (isOff) window.Plotly.relayout(plot.current, { width });
    }, [width, drawn]);

    return { plot, drawn, isDrawn, failure };
  }

  function Figure({ spec: { entry, url, body, figure, explanations, origin } }) {
    const [choices, setChoices] = useState({ url, chosen: {} });
    const chosen = choices.url === url ? choices.chosen : stillOffered(choices.chosen, entry.options ?? []);
    const { plot, drawn, isDrawn, failure } = usePlot({ url, body, figure }, chosen);
    // A drawn figure's `meta` holds its current title, caption and options, which override the entry's.
    const { title, caption, options = [] } = { ...entry, ...(drawn && drawn.url === url && drawn.meta) };

    const control = (option) =>
      h(option.kind === "slider" ? Stepper : Picker, {
        key: option.name,
        option,
        value: chosen[option.name] ?? option.value,
        onChange(value) {
          // Each year offers different fleets, so a new year resets the chosen fleet.
          const { fleet, ...lasting } = chosen;
          setChoices({ url, chosen: { ...(option.name === "year" ? lasting : chosen), [option.name]: value } });
        },
      });
    // A saved image has no controls, so its title must name the strategy.
    const strategies = options.find((option) => option.name === "strategy");
    const strategy = strategies?.choices.find((choice) => choice.value === strategies.value);
    const savedTitle = strategy ? `${title}: ${strategy.label}` : title;
    const saver = (format) =>
      h(Mantine.Button, {
        key: format,
        size: "compact-xs",
        variant: "subtle",
        color: "gray",
        disabled: !drawn,
        "aria-label": `Save “${title}” as ${format.toUpperCase()}`,
        onClick: () => save(plot.current, { name: entry.name, title: savedTitle, origin }, format),
      }, format.toUpperCase());

    return h("figure", { className: `card figure${entry.wide ? " wide" : ""}`, "data-figure": entry.name, "data-drawn": isDrawn ? (url ?? "") : undefined },
      h("div", { className: "spread" }, h("h2", null, title), h("div", { className: "savers" }, ["png", "svg"].map(saver))),
      h("figcaption", { className: "quiet" }, caption),
      h("div", null,
        h("div", { className: "options" }, options.map(control)),
        chosen.strategy && h("p", { className: "help" }, explanations?.[chosen.strategy])),
      h("div", { className: "plot-frame", "aria-busy": !isDrawn },
        failure && h("p", { className: "plot-failure", role: "alert" }, `This figure could not be drawn. ${failure}`),
        h("div", { ref: plot, role: "img", "aria-label": title })));
  }

  window.fleetcast_frontend.Figure = Figure;
  // Start loading Plotly now. If that fails, the first figure tries again.
  loadPlotly().catch(() => {});
})();
