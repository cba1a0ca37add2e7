// Sorting, filtering and paging for flat tables, folding for grouped ones, and headers and labels that stay in view.
// The page is complete without it.
(() => {
  "use strict";

  const PAGE_SIZES = [25, 50, 100, 500];
  const FIRST_PAGE_SIZE = 100;
  const FEWEST_ROWS_FOR_TOOLS = 8;

  const count = (number) => number.toLocaleString("en");

  function make(tag, attributes = {}, ...children) {
    const element = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) {
      if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
      else element.setAttribute(name, value);
    }
    element.append(...children);
    return element;
  }

  const button = (attributes, ...children) => make("button", { type: "button", ...attributes }, ...children);

  // Notes on each cell its first column, first row and last row, which spans hide.
  function locate(rows) {
    const coveredUntil = [];
    rows.forEach((row, index) => {
      let column = 0;
      for (const cell of row.cells) {
        while (coveredUntil[column] > index) column++;
        Object.assign(cell, { column, firstRow: index, lastRow: index + cell.rowSpan - 1 });
        if (cell.rowSpan > 1) for (let at = 0; at < cell.colSpan; at++) coveredUntil[column + at] = cell.lastRow + 1;
        column += cell.colSpan;
      }
    });
  }

  // Typed values

  const collator = new Intl.Collator(document.documentElement.lang.match(/^[a-z]{2,3}(-[A-Z]{2})?\b/)?.[0], { numeric: true });
  const order = (one, other) => (one < other ? -1 : one > other ? 1 : 0);
  const textOf = (cell) => cell.textContent || cell.querySelector("img")?.alt || "";
  const exactOf = (cell) => cell.dataset.v ?? textOf(cell);
  const isNumber = (cell) => cell.classList.contains("n");
  const isTemporal = (cell) => cell.classList.contains("d");

  // For decimals that are equal as floating-point numbers.
  function compareDigits(one, other) {
    const parts = [one, other].map((text) => /^(-?\d+)\.?(\d*)$/.exec(text));
    if (one === other || parts.includes(null)) return 0;
    const scale = Math.max(...parts.map((part) => part[2].length));
    return order(...parts.map((part) => BigInt(part[1] + part[2].padEnd(scale, "0"))));
  }

  // Numbers, then dates and times, then text, then empty cells.
  function sortKey(cell) {
    const text = exactOf(cell);
    if (isNumber(cell) && text !== "NaN") return { rank: 0, number: Number(text), text };
    if (isTemporal(cell)) {
      const instant = /:\d\d(\.\d+)?[+-]\d\d:\d\d$/.test(text) && Date.parse(text.replace(" ", "T"));
      return { rank: 1, number: instant || 0, text };
    }
    return { rank: text ? 2 : 3, text };
  }

  function compareKeys(one, other) {
    if (one.rank !== other.rank) return one.rank - other.rank;
    if (one.rank > 1) return collator.compare(one.text, other.text);
    return order(one.number, other.number) || (one.rank ? order : compareDigits)(one.text, other.text);
  }

  const COMPARISONS = { "<": [-1], "<=": [-1, 0], "=": [0], "!=": [-1, 1], ">=": [0, 1], ">": [1] };

  // Text that a cell must contain, or a comparison such as ">= 100" or "< 2027-03".
  function cellTest(typed) {
    const [, operator, wanted] = /^(<=|>=|!=|<|>|=)?\s*(.*)$/s.exec(typed.trim().toLowerCase());
    if (!wanted) return null;
    if (!operator) return (cell) => textOf(cell).toLowerCase().includes(wanted);
    const number = plainNumber(wanted);
    return (cell) => {
      const key = sortKey(cell);
      let result = NaN;
      if (key.rank === 0 && !isNaN(number)) result = compareKeys(key, { rank: 0, number: Number(number), text: number });
      else if (key.rank === 1) result = order(key.text.slice(0, wanted.length), wanted);
      else if (key.rank === 2) result = Math.sign(collator.compare(key.text.toLowerCase(), wanted));
      return COMPARISONS[operator].includes(result);
    };
  }

  // A number as the report's locale writes it, without grouping and with a decimal point.
  function plainNumber(typed) {
    const hasDecimalComma = (1.5).toLocaleString(collator.resolvedOptions().locale).includes(",");
    const isGrouped = typed.includes(",") || /^-?[1-9]\d{0,2}(\.\d{3})+$/.test(typed);
    const plain = hasDecimalComma && isGrouped ? typed.replaceAll(".", "").replace(",", ".") : typed.replaceAll(",", "");
    return plain.replace(/[\s'’]/g, "");
  }

  // Flat tables

  class Explorer {
    constructor(table, rows, onChange) {
      Object.assign(this, { table, onChange, sorts: [], tests: [], words: [], page: 0, pageSize: FIRST_PAGE_SIZE });
      this.headers = [...table.tHead.rows[0].cells];
      this.all = this.sorted = this.matching = rows.filter((row) => !row.className);
      this.totals = rows.filter((row) => row.className);
      if (this.all.length < 2) return;
      this.sorters = this.headers.map((header, column) => this.addSorter(header, column));
      this.status = make("span", { role: "status" });
      this.pages = make("nav", { "aria-label": `Pages of ${table.ariaLabel}` });
      if (this.all.length >= FEWEST_ROWS_FOR_TOOLS) this.addTools();
      if (this.all.length > PAGE_SIZES[0]) this.addPager();
      addEventListener("beforeprint", () => this.show(Infinity));
      addEventListener("afterprint", () => this.show());
      this.show();
    }

    addSorter(header, column) {
      const title = "Sort. With Shift, sort by this column too.";
      const sorter = button({ class: "sort", title, onclick: (event) => this.sortBy(column, event.shiftKey) });
      sorter.append(...header.childNodes);
      if (sorter.textContent) header.append(sorter);
      return sorter;
    }

    addTools() {
      const fields = this.headers.map((header, column) => {
        const oninput = (event) => this.filter(() => (this.tests[column] = cellTest(event.target.value)));
        const title = "Text to find, or a comparison such as >= 100";
        return make("input", { type: "search", size: 1, title, "aria-label": `Filter ${header.textContent}`, oninput });
      });
      const filters = make("tr", { class: "filters", hidden: "" }, ...fields.map((field) => make("td", {}, field)));
      this.table.tHead.append(filters);
      const toggle = button({ "aria-pressed": false }, "Filter columns");
      toggle.onclick = () => {
        filters.hidden = !filters.hidden;
        toggle.ariaPressed = !filters.hidden;
        fields.forEach((field) => (field.value = ""));
        this.filter(() => (this.tests = []));
        fields[0].focus();
      };
      const oninput = (event) => this.filter(() => (this.words = event.target.value.toLowerCase().match(/\S+/g) ?? []));
      const search = make("input", { type: "search", placeholder: "Search", "aria-label": `Search ${this.table.ariaLabel}`, oninput });
      this.table.parentNode.before(make("div", { class: "tools" }, search, toggle, this.status));
    }

    addPager() {
      const options = [...PAGE_SIZES, Infinity].map((size) => make("option", { value: size }, isFinite(size) ? `${size} rows` : "All rows"));
      const sizes = make("select", { "aria-label": "Rows per page" }, ...options);
      sizes.value = this.pageSize;
      sizes.onchange = () => {
        Object.assign(this, { pageSize: Number(sizes.value), page: 0 });
        this.show();
      };
      this.table.parentNode.after(make("div", { class: "tools" }, this.pages, sizes));
    }

    // Ascending, then descending, then back to the report's own order.
    sortBy(column, keepOthers) {
      const sort = this.sorts.find((sort) => sort.column === column) ?? { column, sign: 0 };
      if (!keepOthers || !this.sorts.includes(sort)) this.sorts = [...(keepOthers ? this.sorts : []), sort];
      sort.sign = { 0: 1, 1: -1 }[sort.sign] ?? 0;
      this.sorts = this.sorts.filter((sort) => sort.sign);
      const keyed = this.all.map((row) => ({ row, keys: this.sorts.map((sort) => sortKey(row.cells[sort.column])) }));
      keyed.sort((one, other) => {
        for (let at = 0; at < this.sorts.length; at++) {
          const sameRank = one.keys[at].rank === other.keys[at].rank;
          const result = compareKeys(one.keys[at], other.keys[at]) * (sameRank ? this.sorts[at].sign : 1);
          if (result) return result;
        }
        return 0;
      });
      this.sorted = keyed.map((entry) => entry.row);
      this.headers.forEach((header, at) => {
        const direction = { 1: "ascending", "-1": "descending" }[this.sorts.find((sort) => sort.column === at)?.sign];
        header.ariaSort = at === this.sorts[0]?.column ? direction : null;
        if (direction) this.sorters[at].dataset.order = direction;
        else delete this.sorters[at].dataset.order;
      });
      this.filter();
    }

    filter(change) {
      change?.();
      const wordsOf = (row) => (row.words ??= Array.from(row.cells, textOf).join("\n").toLowerCase());
      const passes = (row) => this.tests.every((test, column) => !test || test(row.cells[column]));
      this.matching = this.sorted.filter((row) => passes(row) && this.words.every((word) => wordsOf(row).includes(word)));
      this.page = 0;
      this.show();
    }

    show(pageSize = this.pageSize) {
      const start = isFinite(pageSize) ? this.page * pageSize : 0;
      const shown = this.matching.slice(start, start + pageSize);
      const body = document.createElement("tbody");
      for (const row of shown.concat(this.totals)) body.append(row);
      this.table.tBodies[0].replaceWith(body);

      const [matching, all] = [this.matching.length, this.all.length];
      const range = shown.length < matching ? `${count(start + 1)}–${count(start + shown.length)} of ` : "";
      const totals = this.totals.length ? ". The total is of all rows." : "";
      const filtered = matching < all ? `, filtered from ${count(all)}${totals}` : "";
      this.status.textContent = `${range}${count(matching)} ${matching === 1 ? "row" : "rows"}${filtered}`;
      this.showPages(Math.ceil(matching / pageSize) - 1);
      this.onChange();
    }

    showPages(last) {
      const focused = this.pages.contains(document.activeElement) && document.activeElement.ariaLabel;
      const link = (text, label, page) => {
        const onclick = () => page !== this.page && this.turnTo(page);
        const state = page !== this.page ? {} : label.startsWith("Page") ? { "aria-current": "page" } : { "aria-disabled": true };
        return button({ "aria-label": label, onclick, ...state }, text);
      };
      const first = Math.max(0, Math.min(this.page - 2, last - 4));
      const numbers = Array.from({ length: Math.min(5, last + 1) }, (_, at) => first + at);
      this.pages.hidden = last < 1;
      this.pages.replaceChildren(
        link("«", "First page", 0),
        link("‹", "Previous page", Math.max(0, this.page - 1)),
        ...numbers.map((page) => link(count(page + 1), `Page ${page + 1}`, page)),
        link("›", "Next page", Math.min(last, this.page + 1)),
        link("»", "Last page", last),
      );
      [...this.pages.children].find((link) => link.ariaLabel === focused)?.focus({ preventScroll: true });
    }

    turnTo(page) {
      this.page = page;
      this.show();
      if (this.table.getBoundingClientRect().top < 0) this.table.closest(".report-table").scrollIntoView();
      this.table.parentNode.scrollTop = 0;
    }
  }

  // Grouped tables

  // A folded group keeps its label, the totals merged like it, and its subtotal row.
  class Folder {
    constructor(table, rows, onChange) {
      Object.assign(this, { rows, onChange, fillers: [], hiddenCells: [] });
      this.tall = [...table.tBodies[0].querySelectorAll("[rowspan]")];
      // The rows of a lane on an axis are not a group, only room for its bars.
      const lane = table.classList.contains("axis") ? table.dataset.labels - 1 : -1;
      const labels = [...table.querySelectorAll("tbody tr:not([class]) th")].filter((cell) => cell.column !== lane);
      this.groups = [];
      for (const label of labels) if (label.rowSpan > 1) this.addGroup(label);
      const folding = new Set(this.groups.map((group) => group.label.column));
      for (const label of labels) label.classList.toggle("beside-folds", label.rowSpan === 1 && folding.has(label.column));
      if (this.groups.length < 2) return;
      const setAll = (folded) => () => {
        for (const group of this.groups) group.folded = folded && group.label.column === this.outermost;
        this.show();
      };
      this.outermost = this.groups.reduce((column, group) => Math.min(column, group.label.column), Infinity);
      const tools = [button({ onclick: setAll(true) }, "Fold all"), button({ onclick: setAll(false) }, "Unfold all")];
      table.parentNode.before(make("div", { class: "tools" }, ...tools));
    }

    addGroup(label) {
      const before = this.groups.at(-1)?.label;
      const isTotalOfLabel = isNumber(label) && before?.firstRow === label.firstRow && before.lastRow === label.lastRow;
      if (isTotalOfLabel) return;
      const group = { label, folded: false };
      const onclick = () => {
        group.folded = !group.folded;
        this.show();
        group.toggle.scrollIntoView({ block: "nearest" });
      };
      group.toggle = button({ class: "fold", "aria-expanded": true, "aria-label": `Rows of ${label.textContent}`, onclick });
      (label.querySelector("span") ?? label).prepend(group.toggle);
      this.groups.push(group);
    }

    show() {
      for (const filler of this.fillers.splice(0)) filler.remove();
      for (const cell of this.hiddenCells.splice(0)) cell.hidden = false;
      const hidden = new Uint8Array(this.rows.length);
      for (const { label, folded, toggle } of this.groups) {
        toggle.ariaExpanded = !folded;
        if (folded && !hidden[label.firstRow] && !label.hidden) this.fold(label, hidden);
      }
      const shownBefore = [0];
      this.rows.forEach((row, at) => {
        if (row.hidden !== Boolean(hidden[at])) row.hidden = Boolean(hidden[at]);
        shownBefore.push(shownBefore[at] + 1 - hidden[at]);
      });
      for (const cell of this.tall) {
        const span = Math.max(1, shownBefore[cell.lastRow + 1] - shownBefore[cell.firstRow]);
        if (cell.rowSpan !== span) cell.rowSpan = span;
      }
      this.onChange();
    }

    fold(label, hidden) {
      const last = this.rows[label.lastRow];
      const cells = [...this.rows[label.firstRow].cells];
      const inner = cells.filter((cell) => cell.lastRow < label.lastRow);
      const width = (cells) => cells.reduce((sum, cell) => sum + cell.colSpan, 0);
      // An inner group's subtotal leaves out the columns of that group's label.
      const keepsLast = last.classList.contains("subtotal") && width([...last.cells]) === width(inner);
      hidden.fill(1, label.firstRow + 1, label.lastRow + (keepsLast ? 0 : 1));
      const details = this.rows.slice(label.firstRow, label.lastRow + 1).filter((row) => !row.className).length;
      let filler = null;
      for (const cell of inner) {
        if (filler && filler.column + filler.colSpan === cell.column) filler.colSpan += cell.colSpan;
        else {
          const text = filler ? "" : `${count(details)} ${details === 1 ? "row" : "rows"}`;
          filler = Object.assign(make("td", { class: "folded", colspan: cell.colSpan }, text), { column: cell.column });
          cell.before(filler);
          this.fillers.push(filler);
        }
        cell.hidden = true;
        this.hiddenCells.push(cell);
      }
    }
  }

  // Headers and labels that stay in view

  // A table that fits scrolls with the page. A wider one scrolls in its frame, with as many label columns pinned as
  // leave half of the frame for the rest.
  function keepInView(table) {
    const frame = table.parentNode;
    const scrolls = table.offsetWidth > frame.clientWidth + 1;
    frame.classList.toggle("scrolls", scrolls);
    frame.classList.toggle("fits", !scrolls);
    frame.tabIndex = scrolls ? 0 : -1;
    table.style.setProperty("--head", `${table.tHead?.offsetHeight ?? 0}px`);

    const labels = scrolls ? Math.max(Number(table.dataset.labels), table.classList.contains("flat") ? 1 : 0) : 0;
    const cells = [];
    for (const row of labels ? table.rows : []) {
      for (const cell of row.cells) {
        const column = cell.column ?? cell.cellIndex;
        if (column >= labels) break;
        cells.push([cell, column]);
      }
    }
    const edges = [0];
    for (let column = 0; column < labels; column++) {
      const sample = cells.find(([cell, at]) => at === column && cell.colSpan === 1 && cell.offsetWidth)?.[0];
      const edge = edges[column] + sample?.getBoundingClientRect().width;
      if (!(edge <= frame.clientWidth / 2)) break;
      edges.push(edge);
    }
    edges.forEach((edge, column) => table.style.setProperty(`--left${column}`, `${edge}px`));
    table.style.setProperty("--labels", `${edges.at(-1)}px`);
    for (const cell of table.querySelectorAll(".pinned")) cell.classList.remove("pinned");
    for (const [cell, column] of cells.filter(([cell, column]) => column + cell.colSpan < edges.length)) {
      cell.classList.add("pinned");
      cell.style.setProperty("--left", `var(--left${column})`);
    }
  }

  for (const table of document.querySelectorAll(".report-table table")) {
    const rows = [...table.tBodies[0].rows];
    let scheduled = 0;
    const onChange = () => {
      cancelAnimationFrame(scheduled);
      scheduled = requestAnimationFrame(() => keepInView(table));
    };
    if (table.classList.contains("flat") && table.tHead) new Explorer(table, rows, onChange);
    else {
      locate([...(table.tHead?.rows ?? [])]);
      locate(rows);
      new Folder(table, rows, onChange);
    }
    new ResizeObserver(onChange).observe(table.parentNode);
  }
})();
