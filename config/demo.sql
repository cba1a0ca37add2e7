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
