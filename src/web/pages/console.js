// Every page works without this. It swaps the changing part in place, and so keeps focus and scroll position.
(() => {
  const part = document.getElementById("part");
  if (!part) return;
  const parameters = document.getElementById("parameters");
  let request = new AbortController();
  let timer;

  const later = (delay, work) => {
    clearTimeout(timer);
    timer = setTimeout(work, delay);
  };

  // Aborting the previous request also cancels its query.
  async function swap(url, { quiet = false, remember = "replaceState" } = {}) {
    clearTimeout(timer);
    request.abort();
    const { signal } = (request = new AbortController());
    part.setAttribute("aria-busy", !quiet);
    try {
      const { css, html } = await (await fetch(url, { headers: { "X-Part": "1" }, signal })).json();
      if (html === undefined) return location.assign(url);
      show(css, html);
      history[remember](null, "", url);
    } catch {
      if (signal.aborted) return;
      if (!quiet) return location.assign(url);
    }
    part.removeAttribute("aria-busy");
    settle();
  }

  function show(css, html) {
    const focused = part.contains(document.activeElement) ? document.activeElement : null;
    const section = focused?.closest("section")?.id;
    const scrolled = [...part.querySelectorAll(".frame, .scroll")].map((frame) => frame.scrollLeft);
    document.getElementById("part-style").textContent = css;
    part.innerHTML = html;
    part.querySelectorAll(".frame, .scroll").forEach((frame, index) => (frame.scrollLeft = scrolled[index] ?? 0));
    // Choices follow the parameters that they depend on. The field in the reader's hands stays as it is.
    for (const fresh of part.querySelectorAll("template[data-replaces]")) {
      const field = document.getElementById(fresh.dataset.replaces);
      if (!field.contains(document.activeElement) || field.dataset.isStale) {
        const hadFocus = field.contains(document.activeElement);
        field.replaceWith(fresh.content);
        if (hadFocus) document.getElementById(field.id).querySelector("[name]").focus();
      }
    }
    if (!focused) return;
    const again = document.getElementById(focused.id) ?? document.getElementById(section)?.querySelector("[aria-current]");
    again?.focus({ preventScroll: true });
    if (again?.type === "search") again.setSelectionRange(again.value.length, again.value.length);
  }

  function settle() {
    const wrong = part.querySelector("[data-field]")?.dataset.field;
    for (const input of parameters?.querySelectorAll("[id^=p-]") ?? []) {
      input.setAttribute("aria-invalid", input.id === `p-${wrong}`);
    }
    for (const count of part.querySelectorAll("[data-count]")) {
      fetch(count.dataset.count, { signal: request.signal })
        .then((response) => response.json())
        .then(({ rows }) => (count.textContent = rows === undefined ? "" : ` ${count.dataset.words.replace("{count}", rows.toLocaleString("en"))}`))
        .catch(() => {});
    }
    if (part.querySelector("[data-live]")) later(700, () => swap(location.href, { quiet: true }));
  }

  function addressOf(form) {
    const secret = [...form.querySelectorAll("[data-secret]")].map((input) => input.name);
    const pairs = [...new FormData(form)].filter(([key, value]) => value && !secret.includes(key));
    return `?${new URLSearchParams(pairs).toString() || "reset"}`;
  }

  // Sliding a timeline changes parameters, which the form must then show.
  function fillParameters(url) {
    for (const input of parameters?.querySelectorAll("input[id^=p-][name]:not([data-secret])") ?? []) {
      input.value = url.searchParams.get(input.name) ?? "";
    }
  }

  function clearDependents(name) {
    for (const field of parameters.querySelectorAll(`[data-depends-on~="${CSS.escape(name)}"]`)) {
      const input = field.querySelector("[name]");
      [input.value, field.dataset.isStale] = ["", true];
      clearDependents(input.name.slice(2));
    }
  }

  // Gives whether the text is a whole choice, and so worth a preview.
  async function search(input) {
    const text = input.value;
    const response = await fetch(`${input.dataset.search}${addressOf(parameters)}&${new URLSearchParams({ q: text })}`);
    const choices = response.ok ? await response.json() : [];
    if (input.value !== text) return false;
    input.list.replaceChildren(...choices.map(({ value, label }) => new Option(label, value)));
    return !text || choices.some(({ value }) => value === text);
  }

  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[data-swap]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    fillParameters(new URL(link.href));
    swap(link.search, { remember: "pushState" });
  });
  document.addEventListener("submit", (event) => {
    const form = event.target;
    // A test or a single row takes the parameters as they now stand.
    if (form.matches("#operate [action$='/runs']")) {
      form.querySelectorAll("[name^='p.']").forEach((input) => input.remove());
      for (const [name, value] of new FormData(parameters)) {
        if (name.startsWith("p.")) form.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
      }
    }
    if (event.submitter?.formMethod === "post" || !(form === parameters || form.matches("[data-swap]"))) return;
    event.preventDefault();
    swap(addressOf(form), { remember: "pushState" });
  });
  part.addEventListener("change", ({ target }) => target.matches("select") && target.form.requestSubmit());
  function edited({ type, target }) {
    if (type !== (target.matches("select") ? "change" : "input")) return;
    clearDependents(target.name.slice(2));
    if (!target.dataset.search) return later(400, () => swap(addressOf(parameters)));
    later(150, async () => (await search(target)) && swap(addressOf(parameters)));
  }
  for (const type of ["input", "change"]) parameters?.addEventListener(type, edited);
  addEventListener("popstate", () => location.hash === "#main" || location.reload());
  settle();
})();
