//! Reading one polynomial, however it was typed or pasted.

use std::ops::Range;
use std::str::FromStr;

use super::polynomial::{Polynomial, PolynomialError};
use super::tokens::{Kind, Token, tokenize};
use crate::support::limits::{self, Limit};

/// Where and why some text is no polynomial.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ParseError {
    place: Range<usize>,
    message: String,
}

impl ParseError {
    pub(super) fn new(place: Range<usize>, message: impl ToString) -> Self {
        Self {
            place,
            message: message.to_string(),
        }
    }

    /// The characters at fault, counted from 0. Where something is missing, the place after the end.
    pub fn place(&self) -> Range<usize> {
        self.place.clone()
    }
}

impl FromStr for Polynomial {
    type Err = ParseError;

    /// Reads a sum of terms (`2 + x^2`) or the coefficients in rising order (`2 0 1`).
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let whole = 0..text.chars().count();
        polynomial_or_zero(text)?.ok_or_else(|| ParseError::new(whole, PolynomialError::Zero))
    }
}

/// Reads a polynomial that may be zero (`None`), as a modulo polynomial may.
pub fn polynomial_or_zero(text: &str) -> Result<Option<Polynomial>, ParseError> {
    let tokens = tokenize(text);
    let end = text.chars().count();
    let mut parser = Parser {
        tokens: body(&tokens),
        end,
        variable: None,
        coefficients: Vec::new(),
    };
    let is_sum = parser
        .tokens
        .iter()
        .any(|token| matches!(token.kind, Kind::Letter(_) | Kind::Plus));
    if let [left, comma, right] = parser.tokens
        && !is_sum
        && comma.kind == Kind::Comma
        && (left.place.end, comma.place.end) == (comma.place.start, right.place.start)
        && !tokens.iter().any(|token| token.kind == Kind::Open)
    {
        let message = "a decimal comma makes a fraction; for two coefficients, use a space";
        return Err(ParseError::new(left.place.start..right.place.end, message));
    }
    if is_sum || parser.tokens.is_empty() {
        parser.sum()?
    } else {
        parser.list()?
    }
    match Polynomial::from_coefficients(parser.coefficients) {
        Ok(polynomial) => Ok(Some(polynomial)),
        Err(PolynomialError::Zero) => Ok(None),
        Err(error) => Err(ParseError::new(0..end, error)),
    }
}

/// The tokens without a label such as `p_1(x) =`, enclosing brackets or closing punctuation.
fn body(mut tokens: &[Token]) -> &[Token] {
    // A chain such as `q_1(x) = q_2(x) = 2 + x` is left to fail: it stands for two columns.
    if let Some(equals) = tokens.iter().position(|token| token.kind == Kind::Equals)
        && matches!(tokens[0].kind, Kind::Letter(_))
        && tokens[..equals]
            .iter()
            .all(|token| !matches!(token.kind, Kind::Plus | Kind::Power))
    {
        tokens = &tokens[equals + 1..];
    }
    if let [rest @ .., last] = tokens
        && matches!(last.kind, Kind::Comma | Kind::Other('.' | ';'))
    {
        tokens = rest;
    }
    match tokens {
        [first, inner @ .., last] if first.kind == Kind::Open && last.kind == Kind::Close => inner,
        _ => tokens,
    }
}

struct Parser<'a> {
    tokens: &'a [Token],
    end: usize,
    variable: Option<char>,
    coefficients: Vec<u32>,
}

const FRACTION: &str = "a coefficient counts edges, so it cannot be a fraction";
const NEGATIVE: &str = "a coefficient counts edges, so it cannot be negative";

impl Parser<'_> {
    fn peek(&self) -> Option<Kind> {
        self.tokens.first().map(|token| token.kind)
    }

    fn place(&self) -> Range<usize> {
        self.tokens
            .first()
            .map_or(self.end..self.end + 1, |token| token.place.clone())
    }

    fn advance(&mut self) {
        self.tokens = self.tokens.get(1..).unwrap_or_default();
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.peek() == Some(kind);
        if found {
            self.advance();
        }
        found
    }

    fn fault(&self, message: impl ToString) -> ParseError {
        ParseError::new(self.place(), message)
    }

    /// The error for a token that cannot stand here.
    fn expected(&self, what: &str) -> ParseError {
        match self.peek() {
            Some(Kind::Minus) => self.fault(NEGATIVE),
            Some(Kind::Fraction | Kind::Other('/')) => self.fault(FRACTION),
            _ => self.fault(format!("expected {what}")),
        }
    }

    fn number(&mut self, limit: Limit) -> Result<Option<usize>, ParseError> {
        let Some(Kind::Number(value)) = self.peek() else {
            return Ok(None);
        };
        limit.check(value).map_err(|over| self.fault(over))?;
        self.advance();
        Ok(Some(value))
    }

    fn list(&mut self) -> Result<(), ParseError> {
        while self.peek().is_some() {
            limits::DEGREE
                .check(self.coefficients.len())
                .map_err(|over| self.fault(over))?;
            let edges = self
                .number(limits::COEFFICIENT)?
                .ok_or_else(|| self.expected("a coefficient, + or x"))?;
            self.coefficients.push(edges as u32);
            self.eat(Kind::Comma);
        }
        Ok(())
    }

    fn sum(&mut self) -> Result<(), ParseError> {
        loop {
            self.term()?;
            if self.peek().is_none() {
                return Ok(());
            }
            if !self.eat(Kind::Plus) {
                return Err(self.expected("+ before the next term"));
            }
        }
    }

    fn term(&mut self) -> Result<(), ParseError> {
        let start = self.place();
        let edges = self.number(limits::COEFFICIENT)?;
        if edges.is_some()
            && let [comma, digits, ..] = self.tokens
            && comma.kind == Kind::Comma
            && matches!(digits.kind, Kind::Number(_))
            && comma.place.end == digits.place.start
        {
            return Err(ParseError::new(start.start..digits.place.end, FRACTION));
        }
        let times = edges.is_some() && self.eat(Kind::Times);
        let power = match self.peek() {
            Some(Kind::Letter(letter)) => self.power(letter)?,
            _ if times => return Err(self.expected("x after *")),
            _ if edges.is_some() => 0,
            _ => return Err(self.expected("a term such as 2, x or 3x^2")),
        };
        if self.coefficients.len() <= power {
            self.coefficients.resize(power + 1, 0);
        }
        let total = self.coefficients[power] as usize + edges.unwrap_or(1);
        limits::COEFFICIENT
            .check(total)
            .map_err(|over| ParseError::new(start, over))?;
        self.coefficients[power] = total as u32;
        Ok(())
    }

    /// Reads the variable and its exponent.
    fn power(&mut self, letter: char) -> Result<usize, ParseError> {
        let first = *self.variable.get_or_insert(letter);
        if !first.eq_ignore_ascii_case(&letter) {
            return Err(self.fault(format!(
                "two different variables, {first} and {letter}: use only one"
            )));
        }
        let start = self.place().start;
        self.advance();
        if let Some(Kind::Number(value)) = self.peek() {
            let message = format!(
                "{letter}{value} is ambiguous: write {letter}^{value} for a power, or {value}{letter}"
            );
            return Err(ParseError::new(start..self.place().end, message));
        }
        if !self.eat(Kind::Power) {
            return Ok(1);
        }
        let bracketed = self.eat(Kind::Open);
        let exponent = self.number(limits::DEGREE)?;
        let exponent = exponent
            .ok_or_else(|| self.fault("expected an exponent: a whole number, 0 or more"))?;
        if bracketed && !self.eat(Kind::Close) {
            return Err(self.fault("expected a closing bracket"));
        }
        Ok(exponent)
    }
}
