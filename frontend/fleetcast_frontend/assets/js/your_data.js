// Files past the limit are refused here, before the browser spends a minute on reading and sending them.
for (const type of ["change", "drop"]) {
  document.addEventListener(
    type,
    (event) => {
      const notice = document.getElementById("data-too-large");
      if (!notice || !event.target.closest?.("#data-files")) return;
      const files = [...((event.dataTransfer ?? event.target).files ?? [])];
      const fits = files.reduce((bytes, file) => bytes + file.size, 0) <= Number(notice.dataset.limit);
      dash_clientside.set_props("data-too-large", { hidden: fits });
      if (fits) return;
      event.preventDefault();
      event.stopPropagation();
    },
    true,
  );
}
