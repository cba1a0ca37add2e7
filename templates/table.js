// Sorting, filtering and paging for flat tables, folding and searching for grouped ones, and headers and labels that
// stay in view. The page is complete without it, and defines `reportWords` before it.
(() => {
  "use strict";

  const PAGE_SIZES = [25, 50, 100, 500];
  const FIRST_PAGE_SIZE = 100;
  // The lines of a letter need no search.
  const FEWEST_ROWS_FOR_TOOLS = document.querySelector(".report-text") ? 50 : 8;

  // Rows of a grouped table that are laid out at first, and each time that the reader reaches their end.
  const ROWS_AT_ONCE = 500;

  const language = document.documentElement.lang.match(/^[a-z]{2,3}(-[A-Z]{2})?\b/)?.[0];
  const count = (number) => number.toLocaleString(language);
  const word = (key, values = {}) => reportWords[key].replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? whole);
  const rowCount = (number) => word(number === 1 && reportWords.rows_one ? "rows_one" : "rows", { count: count(number) });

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

  const collator = new Intl.Collator(language, { numeric: true });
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

  const wordsOf = (row) => (row.words ??= Array.from(row.cells, textOf).join("\n").toLowerCase());

  function searchBox(table, onWords) {
    const oninput = (event) => onWords(event.target.value.toLowerCase().match(/\S+/g) ?? []);
    return make("input", { type: "search", placeholder: word("search"), "aria-label": `${word("search")} ${table.ariaLabel}`, oninput });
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
      this.pages = make("nav", { "aria-label": word("pages_of", { name: table.ariaLabel }) });
      if (this.all.length >= FEWEST_ROWS_FOR_TOOLS) this.addTools();
      if (this.all.length > PAGE_SIZES[0]) this.addPager();
      addEventListener("beforeprint", () => this.show(Infinity));
      addEventListener("afterprint", () => this.show());
      this.show();
    }

    addSorter(header, column) {
      const title = word("sort_hint");
      const sorter = button({ class: "sort", title, onclick: (event) => this.sortBy(column, event.shiftKey) });
      sorter.append(...header.childNodes);
      if (sorter.textContent) header.append(sorter);
      return sorter;
    }

    addTools() {
      const fields = this.headers.map((header, column) => {
        const oninput = (event) => this.filter(() => (this.tests[column] = cellTest(event.target.value)));
        const title = word("filter_hint");
        return make("input", { type: "search", size: 1, title, "aria-label": word("filter", { name: header.textContent }), oninput });
      });
      const filters = make("tr", { class: "filters", hidden: "" }, ...fields.map((field) => make("td", {}, field)));
      this.table.tHead.append(filters);
      const toggle = button({ "aria-pressed": false }, word("filter_columns"));
      toggle.onclick = () => {
        filters.hidden = !filters.hidden;
        toggle.ariaPressed = !filters.hidden;
        fields.forEach((field) => (field.value = ""));
        this.filter(() => (this.tests = []));
        fields[0].focus();
      };
      const search = searchBox(this.table, (words) => this.filter(() => (this.words = words)));
      this.table.parentNode.before(make("div", { class: "tools" }, search, toggle, this.status));
    }

    addPager() {
      const options = [...PAGE_SIZES, Infinity].map((size) => make("option", { value: size }, isFinite(size) ? rowCount(size) : word("all_rows")));
      const sizes = make("select", { "aria-label": word("rows_per_page") }, ...options);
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
      let status = rowCount(matching);
      if (shown.length < matching) status = word("range_of", { range: `${count(start + 1)}–${count(start + shown.length)}`, rows: status });
      if (matching < all) status = word("filtered_from", { rows: status, count: count(all) });
      this.status.textContent = matching < all && this.totals.length ? `${status}. ${word("total_of_all")}` : status;
      this.showPages(Math.ceil(matching / pageSize) - 1);
      this.onChange();
    }

    showPages(last) {
      const focused = this.pages.contains(document.activeElement) && document.activeElement.ariaLabel;
      const link = (text, label, page) => {
        const onclick = () => page !== this.page && this.turnTo(page);
        const state = page !== this.page ? {} : !"«‹›»".includes(text) ? { "aria-current": "page" } : { "aria-disabled": true };
        return button({ "aria-label": label, onclick, ...state }, text);
      };
      const first = Math.max(0, Math.min(this.page - 2, last - 4));
      const numbers = Array.from({ length: Math.min(5, last + 1) }, (_, at) => first + at);
      this.pages.hidden = last < 1;
      this.pages.replaceChildren(
        link("«", word("first_page"), 0),
        link("‹", word("previous_page"), Math.max(0, this.page - 1)),
        ...numbers.map((page) => link(count(page + 1), word("page", { page: page + 1 }), page)),
        link("›", word("next_page"), Math.min(last, this.page + 1)),
        link("»", word("last_page"), last),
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

  // A folded group keeps its label, the totals merged like it, and its subtotal row. A heading or a node of a tree
  // folds the deeper rows beneath it.
  class Folder {
    constructor(table, rows, onChange) {
      Object.assign(this, { table, rows, onChange, fillers: [], hiddenCells: [], groups: [], words: [], limit: ROWS_AT_ONCE });
      this.tall = [...table.tBodies[0].querySelectorAll("[rowspan]")];
      const hasAxis = table.classList.contains("axis");
      if (table.querySelector("[data-depth]")) this.addBranches();
      else this.addGroups(hasAxis ? table.dataset.labels - 1 : Infinity);
      const tools = [];
      if (rows.length > ROWS_AT_ONCE / 10 && !hasAxis) tools.push(searchBox(table, (words) => this.show({ words, limit: ROWS_AT_ONCE })));
      if (this.groups.length > 1) tools.push(this.foldingAll(true, "fold_all"), this.foldingAll(false, "unfold_all"));
      this.status = make("span", { role: "status" });
      if (tools.length) table.parentNode.before(make("div", { class: "tools" }, ...tools, this.status));
      if (rows.length <= ROWS_AT_ONCE) return;
      this.more = make("div", { class: "tools" }, button({ onclick: () => this.show({ limit: Infinity }) }, word("show_all")));
      table.parentNode.after(this.more);
      const reachesEnd = (entries) => entries.some((entry) => entry.isIntersecting) && this.show({ limit: this.limit + ROWS_AT_ONCE });
      if (!hasAxis) new IntersectionObserver(reachesEnd).observe(this.more);
      addEventListener("beforeprint", () => this.show({ printing: true }));
      addEventListener("afterprint", () => this.show({ printing: false }));
      this.show();
    }

    foldingAll(folded, key) {
      const onclick = () => {
        const outermost = this.groups.reduce((level, group) => Math.min(level, group.level), Infinity);
        for (const group of this.groups) group.folded = folded && group.level === outermost;
        this.show();
      };
      return button({ onclick }, word(key));
    }

    // The rows of a lane on an axis are not a group, only room for its bars.
    addGroups(lane) {
      const labels = [...this.table.querySelectorAll("tbody tr:not([class]) th")].filter((cell) => cell.column < lane);
      for (const label of labels.filter((label) => label.rowSpan > 1)) {
        const before = this.groups.at(-1)?.label;
        const isTotalOfLabel = isNumber(label) && before?.firstRow === label.firstRow && before.lastRow === label.lastRow;
        if (!isTotalOfLabel) this.addToggle({ label, level: label.column });
      }
      const folding = new Set(this.groups.map((group) => group.level));
      for (const label of labels) if (label.rowSpan === 1 && folding.has(label.column)) label.classList.add("beside-folds");
    }

    addBranches() {
      const open = [];
      const depthOf = (row) => Number(row?.dataset.depth ?? 0);
      this.rows.forEach((row, at) => {
        while (open.length && open.at(-1).level >= depthOf(row)) open.pop().end = at;
        const label = row.cells[row.className ? 0 : Math.max(0, this.table.dataset.labels - 1)];
        if (depthOf(this.rows[at + 1]) > depthOf(row)) open.push(this.addToggle({ label, level: depthOf(row), end: this.rows.length }));
        else label.classList.add("beside-folds");
      });
    }

    addToggle(group) {
      const onclick = () => {
        group.folded = !group.folded;
        this.show();
        group.toggle.scrollIntoView({ block: "nearest" });
      };
      const { label } = group;
      group.toggle = button({ class: "fold", "aria-expanded": true, "aria-label": word("rows_of", { name: label.textContent }), onclick });
      (label.querySelector("span") ?? label).prepend(group.toggle);
      this.groups.push(group);
      return group;
    }

    show(change) {
      Object.assign(this, change);
      for (const filler of this.fillers.splice(0)) filler.remove();
      for (const cell of this.hiddenCells.splice(0)) cell.hidden = false;
      for (const cell of this.tall) this.move(cell, cell.firstRow);
      const hidden = new Uint8Array(this.rows.length);
      const found = this.words.length ? this.search(hidden) : null;
      for (const { label, folded = false, toggle, end } of this.groups) {
        if (toggle.ariaExpanded !== String(!folded)) toggle.ariaExpanded = !folded;
        if (!folded || found !== null || hidden[label.firstRow] || label.hidden) continue;
        if (end) hidden.fill(1, label.firstRow + 1, end);
        else this.fold(label, hidden);
      }
      const shown = [];
      const shownBefore = [0];
      let isCut = false;
      this.rows.forEach((row, at) => {
        const waits = !hidden[at] && shown.length >= this.limit && !this.printing && !row.classList.contains("total");
        isCut ||= waits;
        if (!hidden[at] && !waits) shown.push(at);
        if (row.hidden !== (shown.at(-1) !== at)) row.hidden = !row.hidden;
        shownBefore.push(shown.length);
      });
      for (const cell of this.tall) {
        const span = shownBefore[cell.lastRow + 1] - shownBefore[cell.firstRow];
        if (span) this.move(cell, shown[shownBefore[cell.firstRow]]);
        if (span && cell.rowSpan !== span) cell.rowSpan = span;
      }
      if (this.more) this.more.hidden = !isCut;
      const details = () => count(this.rows.filter((row) => !row.className).length);
      this.status.textContent = found === null ? "" : `${word("filtered_from", { rows: rowCount(found), count: details() })}. ${word("total_of_all")}`;
      this.onChange();
    }

    // A merged cell stands in the first of its rows that is shown.
    move(cell, at) {
      const row = this.rows[at];
      if (cell.parentNode !== row) row.insertBefore(cell, [...row.cells].find((other) => other.column > cell.column) ?? null);
    }

    // Keeps the rows that have every word, in their own cells or in those of their groups, and counts them.
    search(hidden) {
      const texts = this.rows.map((row) => (row.own ??= Array.from(row.cells).filter((cell) => cell.lastRow === cell.firstRow).map(textOf).join("\n").toLowerCase()));
      for (const typed of this.words) {
        const has = Uint8Array.from(texts, (text) => text.includes(typed));
        for (const cell of this.tall) if (textOf(cell).toLowerCase().includes(typed)) has.fill(1, cell.firstRow, cell.lastRow + 1);
        for (const { label, end } of this.groups) if (end && texts[label.firstRow].includes(typed)) has.fill(1, label.firstRow, end);
        this.rows.forEach((row, at) => (hidden[at] ||= !has[at] && !row.classList.contains("total")));
      }
      const found = this.rows.filter((row, at) => !hidden[at] && !row.className).length;
      for (const { label, end } of this.groups) if (end && hidden.subarray(label.firstRow, end).includes(0)) hidden[label.firstRow] = 0;
      return found;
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
          const text = filler ? "" : rowCount(details);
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
    for (const row of labels ? table.querySelectorAll("tr:not([hidden])") : []) {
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
    for (const fallback of table.closest(".report-table").querySelectorAll(".all")) fallback.remove();
    new ResizeObserver(onChange).observe(table.parentNode);
  }
})();
