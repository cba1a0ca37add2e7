//! Amounts that the database has already spelled with a currency sign.

use super::Value;
use super::total::Number;

/// The amount of a [`Value::Money`].
pub fn amount(text: &str, scale: u8) -> Option<Number> {
    let mut digits = text.bytes().filter(u8::is_ascii_digit).map(|digit| i128::from(digit - b'0'));
    let first = digits.next()?;
    let units = digits.try_fold(first, |units, digit| units.checked_mul(10)?.checked_add(digit))?;
    Some(Number::Small { units: if text.contains(['-', '(']) { -units } else { units }, scale: scale.into() })
}

/// `number` with the sign and the marks of `sample`, which has `scale` places. Its text is left in `buffer`.
pub fn spell_like<'a>(number: &Number, sample: &str, scale: u8, buffer: &'a mut String) -> Value<'a> {
    let sample = sample.replace(['-', '(', ')'], "");
    let is_digit = |c: char| c.is_ascii_digit();
    let (start, end) = (sample.find(is_digit).unwrap_or(0), sample.rfind(is_digit).map_or(0, |at| at + 1));
    let mut marks = sample[start..end].chars().filter(|c| !is_digit(*c));
    let point = if scale > 0 { marks.next_back().unwrap_or('.') } else { '.' };
    let group = marks.next().unwrap_or(if point == ',' { '.' } else { ',' });

    let digits = number.as_exact(buffer).to_string();
    let unsigned = digits.trim_start_matches('-');
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    buffer.clear();
    buffer.extend([&digits[..digits.len() - unsigned.len()], &sample[..start]]);
    for (index, digit) in whole.chars().enumerate() {
        buffer.extend((index > 0 && (whole.len() - index) % 3 == 0).then_some(group));
        buffer.push(digit);
    }
    buffer.extend((!fraction.is_empty()).then_some(point));
    buffer.extend([fraction, &sample[end..]]);
    Value::Money(buffer, fraction.len() as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_total_is_spelled_as_its_parts() {
        let cases = [("$9.00", 2, "-$9,000.00"), ("-1.000,50 €", 2, "1.000.500,00 €"), ("￥1,000", 0, "-￥1,000,000")];
        for (sample, scale, total) in cases {
            let number = amount(sample, scale).unwrap().times(&Number::whole(-1000));
            assert_eq!(spell_like(&number, sample, scale, &mut String::new()), Value::Money(total, scale));
        }
    }
}
