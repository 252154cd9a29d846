// The Figure component: a card that fetches its Plotly figure straight from the API once it is on show.
// Figures bypass Dash's callbacks and store, which would copy each of them several times over.
(() => {
  const { fleetcast, MantineCore: Mantine } = window;
  const { createElement: h, useEffect, useRef, useState } = React;
  const CONFIG = { displayModeBar: false, showSendToCloud: false, typesetMath: false };
  // A finger on a figure should scroll the page, not zoom the figure.
  const TOUCH = matchMedia("(pointer: coarse)").matches ? { dragmode: false } : {};
  const PLOTLY_URL = "/_dash-component-suites/plotly/package_data/plotly.min.js";

  let plotlyLoading = null;
  function loadPlotly() {
    return (plotlyLoading ??= new Promise((resolve, reject) => {
      const script = Object.assign(document.createElement("script"), { src: PLOTLY_URL });
      script.onload = () => resolve(window.Plotly);
      script.onerror = () => {
        plotlyLoading = null;
        reject(new TypeError("Plotly did not load"));
      };
      document.head.append(script);
    }));
  }

  async function fetchFigure({ url, body }, query, signal) {
    const address = new URL(url, location.href);
    for (const [name, value] of Object.entries(query)) address.searchParams.set(name, value);
    const posted = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    const response = await fetch(address, { signal, ...(body && posted) });
    if (response.ok) return response.json();
    const refusal = await response.json().catch(() => null);
    throw new Error(refusal?.detail?.[0]?.message ?? `The API answered with status ${response.status}.`);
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

  // Saves the figure as it stands, under its title.
  function save(plot, { name, title }, format) {
    const layout = structuredClone(plot.layout);
    const height = plot.clientHeight + 44;
    layout.title = { text: title.replaceAll("&", "&amp;").replaceAll("<", "&lt;"), x: 0.01, y: 1 - 14 / height, yanchor: "top" };
    layout.margin = { ...layout.margin, t: plot._fullLayout._size.t + 44 };
    const size = { width: Math.max(plot.clientWidth, 900), height, scale: format === "png" ? 2 : 1 };
    window.Plotly.downloadImage({ data: plot.data, layout, config: CONFIG }, { format, filename: name, ...size });
  }

  function Figure({ entry, url, body, figure, explanations }) {
    const theme = Mantine.useComputedColorScheme("light", { getInitialValueInEffect: false });
    const plot = useRef(null);
    const [width, setWidth] = useState(0);
    const [choices, setChoices] = useState({ url, chosen: {} });
    const [drawn, setDrawn] = useState(null);
    const [failure, setFailure] = useState(null);
    const [attempt, setAttempt] = useState(0);

    const chosen = choices.url === url ? choices.chosen : stillOffered(choices.chosen, entry.options ?? []);
    const wanted = JSON.stringify([url, body, figure, chosen, theme]);
    const isDrawn = drawn?.wanted === wanted;
    const isOnShow = width > 0;
    const { title, caption, options = [] } = { ...entry, ...(drawn && drawn.url === url && drawn.meta) };

    useEffect(() => {
      const element = plot.current;
      const observer = new ResizeObserver(() => setWidth(element.clientWidth));
      observer.observe(element);
      const stopListening = fleetcast.onReconnect(() => setAttempt((count) => count + 1));
      return () => {
        observer.disconnect();
        stopListening();
        window.Plotly?.purge(element);
      };
    }, []);

    useEffect(() => {
      if (!isOnShow || isDrawn) return;
      const { signal } = (plot.current.request = new AbortController());
      const source = figure ? structuredClone(figure[theme] ?? figure) : fetchFigure({ url, body }, { ...chosen, theme }, signal);
      Promise.all([loadPlotly(), source])
        .then(async ([Plotly, { data, layout }]) => {
          if (signal.aborted) return;
          await Plotly.react(plot.current, data, { ...layout, ...TOUCH, width: plot.current.clientWidth || width }, CONFIG);
          setDrawn({ wanted, url, meta: layout.meta });
          setFailure(null);
        })
        .catch((error) => {
          if (!signal.aborted) setFailure(error instanceof TypeError ? "The server does not answer." : error.message);
        });
      const { request } = plot.current;
      return () => request.abort();
    }, [wanted, isOnShow, attempt]);

    useEffect(() => {
      if (isOnShow && drawn && plot.current.layout.width !== width) window.Plotly.relayout(plot.current, { width });
    }, [width]);

    const control = (option) =>
      h(option.kind === "slider" ? Stepper : Picker, {
        key: option.name,
        option,
        value: chosen[option.name] ?? option.value,
        onChange(value) {
          // A year's fleets are its own.
          const { fleet, ...lasting } = chosen;
          setChoices({ url, chosen: { ...(option.name === "year" ? lasting : chosen), [option.name]: value } });
        },
      });
    // Out of the page, nothing else says which strategy a figure is of.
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
        onClick: () => save(plot.current, { name: entry.name, title: savedTitle }, format),
      }, format.toUpperCase());

    return h("figure", { className: "card figure", "data-figure": entry.name, "data-drawn": isDrawn ? (url ?? "") : undefined },
      h("div", { className: "spread" }, h("h2", null, title), h("div", { className: "savers" }, ["png", "svg"].map(saver))),
      h("figcaption", { className: "quiet" }, caption),
      h("div", null,
        h("div", { className: "options" }, options.map(control)),
        chosen.strategy && h("p", { className: "help" }, explanations?.[chosen.strategy])),
      h("div", { className: "plot-frame", "aria-busy": !isDrawn },
        failure && !isDrawn && h("p", { className: "plot-failure", role: "alert" }, `This figure could not be drawn. ${failure}`),
        h("div", { ref: plot, role: "img", "aria-label": title })));
  }

  window.fleetcast_frontend = { Figure };
  loadPlotly().catch(() => {});
})();
