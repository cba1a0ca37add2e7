-- An invented wholesaler of coffee and tea. Dates lie around the day on which this script runs,
-- so that the demo's relative periods have rows for the next two years.

CREATE TABLE shop (id INTEGER PRIMARY KEY, region TEXT, country TEXT, city TEXT, size INTEGER);
INSERT INTO shop (region, country, city, size) VALUES
  ('Americas', 'Brazil', 'Curitiba', 5), ('Americas', 'Brazil', 'São Paulo', 9),
  ('Americas', 'Canada', 'Montréal', 7), ('Americas', 'Canada', 'Vancouver', 8),
  ('Americas', 'Mexico', 'Mérida', 4),
  ('Asia Pacific', 'Australia', 'Melbourne', 10), ('Asia Pacific', 'Australia', 'Perth', 4),
  ('Asia Pacific', 'Japan', 'Kyōto', 6), ('Asia Pacific', 'Japan', 'Sapporo', 5),
  ('Europe', 'Germany', 'Hamburg', 9), ('Europe', 'Germany', 'Köln', 6), ('Europe', 'Germany', 'Leipzig', 4),
  ('Europe', 'Norway', 'Bergen', 5), ('Europe', 'Norway', 'Tromsø', 3),
  ('Europe', 'Poland', 'Gdańsk', 4), ('Europe', 'Poland', 'Kraków', 7);

CREATE TABLE category (id INTEGER PRIMARY KEY, name TEXT, stocked_in TEXT);
INSERT INTO category (name, stocked_in) VALUES
  ('Coffee', 'Hamburg'), ('Tea', 'Rotterdam'), ('Cocoa', 'Antwerp'), ('Equipment', 'Gdańsk');

CREATE TABLE product (
  id INTEGER PRIMARY KEY, category_id INTEGER REFERENCES category, code TEXT, name TEXT,
  price DECIMAL(8,2), cost DECIMAL(8,2), organic CHAR(1));
INSERT INTO product (category_id, code, name, price, cost, organic) VALUES
  (1, '00110', 'House espresso, 1 kg', 24.50, 14.20, 'N'), (1, '00120', 'Highland filter, 1 kg', 29.90, 18.40, 'Y'),
  (1, '00130', 'Dark roast, 1 kg', 21.75, 13.10, 'N'), (1, '00140', 'Decaffeinated, 1 kg', 26.40, 19.80, 'Y'),
  (2, '00210', 'Breakfast blend, 500 g', 14.20, 6.90, 'N'), (2, '00220', 'Sencha, 500 g', 32.00, 17.50, 'Y'),
  (2, '00230', 'Rooibos, 500 g', 12.60, 5.40, 'Y'),
  (3, '00310', 'Drinking chocolate, 1 kg', 18.90, 13.60, 'N'), (3, '00320', 'Cocoa nibs, 500 g', 15.30, 9.10, 'Y'),
  (4, '00410', 'Hand grinder', 64.00, 47.00, 'N'), (4, '00420', 'Pour-over set', 38.50, 24.30, 'N');

CREATE TABLE sale (
  id INTEGER PRIMARY KEY, sold_on DATE, shop_id INTEGER REFERENCES shop, product_id INTEGER REFERENCES product,
  quantity INTEGER, amount DECIMAL(12,2), cost DECIMAL(12,2));

-- Three sales a day for five years. A small generator stands in for chance, so that every build is alike.
WITH RECURSIVE draw(n, chance) AS (
  SELECT 0, 20260101 UNION ALL SELECT n + 1, chance * 48271 % 2147483647 FROM draw WHERE n < 5478
), picked AS (
  SELECT n, date('now', 'start of year', '-2 years', '+' || (n / 3) || ' days') AS sold_on,
    1 + n * 7 % 16 AS shop_id, 1 + chance / 100 % 11 AS product_id, 12 + chance / 10000 % 14 AS lot
  FROM draw
), sized AS (
  SELECT n, sold_on, shop_id, product_id,
    lot * shop.size * (100 + n / 90) * (100 + 4 * abs(strftime('%m', sold_on) - 6)) / 10000 AS quantity
  FROM picked JOIN shop ON shop.id = shop_id
)
INSERT INTO sale
SELECT 10001 + n, sold_on, shop_id, product_id, quantity, round(quantity * price, 2), round(quantity * cost, 2)
FROM sized JOIN product ON product.id = product_id;
CREATE INDEX sale_by_day ON sale (sold_on);

-- Months count from the start of the current quarter. An item without an end runs on.
CREATE TABLE plan (area TEXT, team TEXT, item TEXT, status TEXT, starts_on DATE, ends_on DATE);
WITH quarter(start) AS (SELECT date('now', 'start of month', '-' || ((strftime('%m', 'now') - 1) % 3) || ' months')),
items(area, team, item, status, first_month, months) AS (VALUES
  ('Operations', 'Logistics', 'Second warehouse', 'Done', -7, 6),
  ('Operations', 'Logistics', 'Rail freight pilot', 'In progress', 0, 5),
  ('Operations', 'Logistics', 'Returnable crates', 'Planned', 3, 8),
  ('Operations', 'Roastery', 'Electric roaster', 'At risk', -2, 7),
  ('Operations', 'Roastery', 'Night shift', 'Planned', 6, NULL),
  ('Product', 'Coffee', 'Cold brew range', 'In progress', -1, 5),
  ('Product', 'Coffee', 'Single-farm series', 'Planned', 5, 9),
  ('Product', 'Packaging', 'Paper pouches', 'Done', -5, 5),
  ('Product', 'Packaging', 'Refill stations', 'Planned', 4, 4),
  ('Product', 'Tea', 'Organic audit', 'Done', -3, 3),
  ('Product', 'Tea', 'Herbal range', 'In progress', 1, 6),
  ('Sales', 'Online', 'Trade portal', 'In progress', -4, 8),
  ('Sales', 'Online', 'Subscriptions', 'At risk', 2, 5),
  ('Sales', 'Shops', 'Opening in Lisbon', 'Planned', 3, 4),
  ('Sales', 'Shops', 'Opening in Seoul', 'Planned', 7, 6),
  ('Sales', 'Shops', 'Loyalty scheme', 'Planned', 14, 12))
INSERT INTO plan
SELECT area, team, item, status,
  date(start, first_month || ' months'), date(start, (first_month + months) || ' months', '-1 day')
FROM items, quarter;

-- Trade customers. Each gets an invoice every eight days, and pays it in its own time.
CREATE TABLE customer (id INTEGER PRIMARY KEY, name TEXT, address TEXT, email TEXT, pays_after INTEGER);
INSERT INTO customer (name, address, email, pays_after) VALUES
  ('Café Nebelhorn GmbH', replace('Am Beispielkai 12|24103 Kiel|Germany', '|', char(10)), 'nebelhorn@example.com', 19),
  ('Hotel Drei Möwen KG', replace('Musterdeich 3|18055 Rostock|Germany', '|', char(10)), 'moewen@example.com', 45),
  ('Kantine Werft 9 GmbH', replace('Probeweg 9|28195 Bremen|Germany', '|', char(10)), 'werft9@example.com', 27),
  ('Teestube Windrose eG', replace('Modellgasse 41|26721 Emden|Germany', '|', char(10)), 'windrose@example.com', 35);

CREATE TABLE invoice (
  number INTEGER PRIMARY KEY, customer_id INTEGER REFERENCES customer, issued_on DATE, due_on DATE, paid_on DATE);
WITH RECURSIVE issue(n, day) AS (
  SELECT 0, date('now', '-360 days') UNION ALL SELECT n + 1, date(day, '+2 days') FROM issue WHERE n < 720
)
INSERT INTO invoice
SELECT 4001 + n, id, day, date(day, '+30 days'), date(day, '+' || pays_after || ' days')
FROM issue JOIN customer ON id = 1 + n % 4;

CREATE TABLE invoice_line (
  invoice INTEGER REFERENCES invoice, product_id INTEGER REFERENCES product,
  quantity INTEGER, price DECIMAL(8,2), tax_rate DECIMAL(3,2), PRIMARY KEY (invoice, product_id));
INSERT INTO invoice_line
SELECT number, id, iif(category_id = 4, 2, 6) * (1 + number * (id + 3) % 7), price, iif(category_id = 4, 0.19, 0.07)
FROM invoice JOIN product ON (number * number * 31 + number * id * id * 7 + id) % 101 < 45 OR id = 1 + number % 11;

-- Tax is rounded once for each rate of an invoice.
CREATE VIEW invoice_tax AS
SELECT invoice, tax_rate, round(sum(quantity * price), 2) AS net, round(sum(quantity * price) * tax_rate, 2) AS tax
FROM invoice_line GROUP BY invoice, tax_rate;

CREATE TABLE entry (customer_id INTEGER REFERENCES customer, day DATE, kind TEXT, invoice INTEGER, amount DECIMAL(12,2));
INSERT INTO entry
SELECT customer_id, iif(sign > 0, issued_on, paid_on), kind, number, sign * round(sum(net + tax), 2)
FROM invoice JOIN invoice_tax ON invoice_tax.invoice = number,
  (SELECT 'Invoice' AS kind, 1 AS sign UNION ALL SELECT 'Payment', -1)
GROUP BY number, kind;

-- The books. Each account moves with the month's sales, by its `rate`, around a `fixed` amount.
CREATE TABLE account (code INTEGER PRIMARY KEY, class TEXT, name TEXT, rate REAL, fixed INTEGER, planned REAL);
INSERT INTO account VALUES
  (4000, 'Revenue', 'Shops', 0.62, 0, 0.96), (4100, 'Revenue', 'Trade customers', 0.27, 0, 1.04),
  (4200, 'Revenue', 'Online', 0.11, 0, 0.85),
  (5000, 'Cost of sales', 'Beans, leaves and cocoa', 0.47, 0, 0.95), (5100, 'Cost of sales', 'Packaging', 0.06, 0, 1.03),
  (5200, 'Cost of sales', 'Freight and duty', 0.08, 0, 0.91),
  (6000, 'Overheads', 'Wages', 0.01, 52000, 1.02), (6100, 'Overheads', 'Rent and energy', 0.002, 14500, 0.97),
  (6200, 'Overheads', 'Marketing', 0.02, 2000, 1.12), (6300, 'Overheads', 'Depreciation', 0, 6200, 1);

CREATE TABLE posting (month DATE, account INTEGER REFERENCES account, actual DECIMAL(12,2), budget DECIMAL(12,2));
INSERT INTO posting
SELECT month, code, round(fixed + rate * sold, 2), round((fixed + rate * sold) * planned / 100) * 100
FROM account, (SELECT date(sold_on, 'start of month') AS month, sum(amount) AS sold FROM sale GROUP BY 1);

-- What goes into a shop's counter. An assembly costs what its parts do.
CREATE TABLE part (id INTEGER PRIMARY KEY, parent_id INTEGER REFERENCES part, name TEXT, quantity INTEGER, price DECIMAL(8,2));
INSERT INTO part VALUES
  (100, NULL, 'Espresso bar', NULL, NULL), (110, 100, 'Espresso machine', NULL, NULL),
  (111, 110, 'Boiler, 11 l', 1, 1480), (112, 110, 'Brew group', 3, 640), (113, 110, 'Pump and motor', 1, 415),
  (120, 100, 'Water supply', NULL, NULL), (121, 120, 'Filter unit', NULL, NULL),
  (122, 121, 'Filter head', 1, 86.50), (123, 121, 'Cartridge', 2, 112), (124, 120, 'Braided hose, 2 m', 4, 14.90),
  (130, 100, 'Grinder', 2, 1190),
  (200, NULL, 'Tea bar', NULL, NULL), (210, 200, 'Water boiler, 8 l', 1, 720), (220, 200, 'Caddy wall', NULL, NULL),
  (221, 220, 'Oak shelf', 4, 68), (222, 220, 'Tin caddy', 36, 7.40);

-- A shop's opening. Days count from the Monday of the current week, and `follows` lists tasks.
CREATE TABLE task (
  id INTEGER PRIMARY KEY, phase TEXT, name TEXT, owner TEXT, starts_on DATE, ends_on DATE, done REAL, follows TEXT);
WITH tasks(id, phase, name, owner, first_day, last_day, done, follows) AS (VALUES
  (1, 'Prepare', 'Design the shop', 'Studio', -63, -24, 1, NULL),
  (2, 'Prepare', 'Find a site', 'Property', -56, -38, 1, NULL),
  (3, 'Prepare', 'Sign the lease', 'Legal', -35, -24, 1, '2'),
  (4, 'Prepare', 'Get the permits', 'Legal', -21, 18, 0.6, '1,3'),
  (5, 'Build', 'Fit out the room', 'Property', 21, 60, 0, '4'),
  (6, 'Build', 'Make the counter', 'Workshop', -7, 25, 0.3, NULL),
  (7, 'Build', 'Install the bars', 'Workshop', 63, 74, 0, '5,6'),
  (8, 'Open', 'Hire the team', 'People', -7, 46, 0.25, NULL),
  (9, 'Open', 'Train the team', 'Roastery', 49, 74, 0, '8'),
  (10, 'Open', 'Trial weeks', 'Shops', 77, 88, 0, '7,9'),
  (11, 'Open', 'Opening day', 'Shops', 92, 92, NULL, '10'))
INSERT INTO task
SELECT id, phase, name, owner, date(monday, first_day || ' days'), date(monday, last_day || ' days'), done, follows
FROM tasks, (SELECT date('now', '-6 days', 'weekday 1') AS monday);

CREATE TABLE event (name TEXT, starts_on DATE, ends_on DATE);
WITH events(name, first_day, last_day) AS (VALUES ('Works holiday', 28, 39), ('Board review', 66, NULL))
INSERT INTO event
SELECT name, date(monday, first_day || ' days'), date(monday, last_day || ' days')
FROM events, (SELECT date('now', '-6 days', 'weekday 1') AS monday);

-- These rows alone are real: the schedule of the Node.js Release working group, https://github.com/nodejs/Release,
-- as the npm package node-releases 2.0.70 has it.
CREATE TABLE node_release (version INTEGER PRIMARY KEY, current_on DATE, active_on DATE, maintenance_on DATE, ends_on DATE);
INSERT INTO node_release VALUES
  (18, '2022-04-19', '2022-10-25', '2023-10-18', '2025-04-30'),
  (20, '2023-04-18', '2023-10-24', '2024-10-22', '2026-04-30'),
  (22, '2024-04-24', '2024-10-29', '2025-10-21', '2027-04-30'),
  (23, '2024-10-16', NULL, '2025-04-01', '2025-06-01'),
  (24, '2025-05-06', '2025-10-28', '2026-10-20', '2028-04-30'),
  (25, '2025-10-15', NULL, '2026-04-01', '2026-06-01'),
  (26, '2026-05-05', '2026-10-28', '2027-10-20', '2029-04-30');
