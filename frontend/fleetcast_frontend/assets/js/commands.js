// Buttons that carry a `data-command`. Those that need the server are answered by form/commands.py.
(() => {
  const { fleetcast } = window;
  // Send at most one byte more than the API's limit: it then refuses a larger file with its own message.
  const MOST_FILE_BYTES = 1_000_001;

  function online(action) {
    return (command) => {
      if (fleetcast.connection.isUp()) action(command);
      else fleetcast.toast("That needs the server, which is away. Your edits are kept.", "red");
    };
  }

  const change = online((command) => fleetcast.form.change(command));
  const request = online((command) => {
    fleetcast.send("request", { run: fleetcast.runs.wanted(), ...command, scenario: fleetcast.draft.current() });
  });

  const useScenario = (command) => fleetcast.form.whenChanged(() => fleetcast.draft.current() && request(command));

  function restructure(command) {
    if (fleetcast.draft.namesAreDistinct()) change(command);
    else fleetcast.toast("First give every fuel and technology a name of its own.", "red");
  }

  function chooseFile() {
    const input = Object.assign(document.createElement("input"), { type: "file", accept: ".toml,.json" });
    input.onchange = () => {
      const [file] = input.files;
      const reader = new FileReader();
      reader.onload = () => change({ do: "import", name: file.name, content: reader.result.split(",")[1] ?? "" });
      reader.onerror = () => fleetcast.toast(`${file.name} could not be read.`, "red");
      reader.readAsDataURL(file.slice(0, MOST_FILE_BYTES));
    };
    input.click();
  }

  async function copyLink({ url }) {
    const link = new URL(url, location.href).href;
    try {
      await navigator.clipboard.writeText(link);
      fleetcast.toast("The link to this run is copied.");
    } catch {
      // Browsers keep the clipboard from pages served over plain HTTP.
      window.prompt("Copy this link:", link);
    }
  }

  const COMMANDS = {
    preset: change,
    duplicate: (command) => change({ ...command, from: fleetcast.read("shown-run", "data").id }),
    add: restructure,
    remove: restructure,
    choose_file: chooseFile,
    export: useScenario,
    run: useScenario,
    cancel: request,
    check_optimality: online(() => fleetcast.send("optimality-asked")),
    copy_link: copyLink,
    download: online(({ url }) => Object.assign(document.createElement("a"), { href: url, download: "" }).click()),
    pane: ({ pane }) => fleetcast.navigation.showPane(pane),
    show(command) {
      fleetcast.form.draw(command);
      fleetcast.navigation.showPane("form");
    },
    undo() {
      fleetcast.draft.undo();
      fleetcast.form.draw();
    },
    skip() {
      fleetcast.navigation.showPane("results");
      document.getElementById("results").focus();
    },
  };

  document.addEventListener("click", ({ target }) => {
    const button = target.closest?.("[data-command]");
    if (!button || button.disabled) return;
    const command = JSON.parse(button.dataset.command);
    COMMANDS[command.do](command);
  }, { capture: true });

  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && document.body.dataset.page === "/") {
      event.preventDefault();
      COMMANDS.run({ do: "run", quality: event.shiftKey ? "full" : "preview" });
    }
  });
})();
