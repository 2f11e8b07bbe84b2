package io.gradmatch.model.syntax;

import io.gradmatch.support.Words;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Cuts a model's text into statements, each a list of tokens. An open bracket continues a line. */
final class Lexer {
  private static final Pattern NUMBER =
      Pattern.compile("(\\d+(\\.(?!\\.)\\d*)?|\\.\\d+)([eE][-+−]?\\d+)?");
  private static final List<String> PAIRS = List.of("..", ">=", "<=", "==", "!=", "**");
  private static final String SIGNS = "+-*/^()[],='~<>.:";
  private static final String QUOTES = "\"“”„";

  /** What word processors and PDFs put in place of the plain signs. */
  private static final String PASTED = "−–—‐‑′’‘´ʹʼ×·⋅∗÷∼≥≤";

  private static final String PLAIN = "-----''''''****/~><";

  private final String file;
  private final List<List<Token>> statements = new ArrayList<>();
  private final Deque<Token> open = new ArrayDeque<>();
  private List<Token> current = new ArrayList<>();

  private Lexer(String file) {
    this.file = file;
  }

  static List<List<Token>> statements(String file, String text) {
    Lexer lexer = new Lexer(file);
    int number = 0;
    for (String line : text.lines().toList()) {
      lexer.read(line, ++number);
    }
    if (!lexer.open.isEmpty()) {
      throw lexer.open.getFirst().error("this bracket is never closed. Add its closing bracket.");
    }
    return lexer.statements;
  }

  private void read(String line, int number) {
    Matcher digits = NUMBER.matcher(line);
    int at = 0;
    while (at < line.length() && line.charAt(at) != '#') {
      int c = line.codePointAt(at);
      SourcePosition place = new SourcePosition(file, number, at + 1, line);
      if (isBlank(c)) {
        at += Character.charCount(c);
      } else if (digits.region(at, line.length()).lookingAt()) {
        current.add(new Token(Token.Kind.NUMBER, digits.group().replace('−', '-'), place));
        at = digits.end();
      } else if (QUOTES.indexOf(c) >= 0) {
        at = text(line, at, place);
      } else if (startsName(c)) {
        int end = endOfName(line, at);
        current.add(new Token(Token.Kind.NAME, line.substring(at, end), place));
        at = end;
      } else {
        at += sign(line, at, place);
      }
    }
    if (open.isEmpty() && !current.isEmpty()) {
      current.add(new Token(Token.Kind.END, "", new SourcePosition(file, number, at + 1, line)));
      statements.add(current);
      current = new ArrayList<>();
    }
  }

  /** Adds the quoted text that starts here, and returns where it ends. */
  private int text(String line, int from, SourcePosition place) {
    for (int at = from + 1; at < line.length(); at++) {
      if (QUOTES.indexOf(line.charAt(at)) >= 0) {
        current.add(new Token(Token.Kind.TEXT, '"' + line.substring(from + 1, at) + '"', place));
        return at + 1;
      }
    }
    throw place.error("this quote is never closed. Add its closing quote.");
  }

  private static boolean isBlank(int c) {
    return Character.isWhitespace(c)
        || Character.isSpaceChar(c)
        || Character.getType(c) == Character.FORMAT;
  }

  private static boolean startsName(int c) {
    return (Character.isLetter(c) || c == '_') && PASTED.indexOf(c) < 0;
  }

  private static int endOfName(String line, int from) {
    int end = from;
    while (end < line.length()) {
      int c = line.codePointAt(end);
      boolean subscript = c >= '₀' && c <= '₉';
      boolean accent = Character.getType(c) == Character.NON_SPACING_MARK;
      if (!startsName(c) && !Character.isDigit(c) && !subscript && !accent) {
        break;
      }
      end += Character.charCount(c);
    }
    return end;
  }

  /** Adds the sign that starts here, and returns its length. */
  private int sign(String line, int at, SourcePosition place) {
    for (String pair : PAIRS) {
      if (line.startsWith(pair, at)) {
        String text = pair.equals("**") ? "^" : pair;
        current.add(new Token(Token.Kind.SIGN, text, place));
        return 2;
      }
    }
    int pasted = PASTED.indexOf(line.charAt(at));
    char c = pasted < 0 ? line.charAt(at) : PLAIN.charAt(pasted);
    if (SIGNS.indexOf(c) < 0) {
      String found = Words.quote(Character.toString(line.codePointAt(at)));
      throw place.error(
          found
              + " has no meaning in a model. Operators are + - * / ^, a line holds one statement,"
              + " and # starts a comment.");
    }
    Token token =
        new Token(Token.Kind.SIGN, c + ("≥≤".indexOf(line.charAt(at)) < 0 ? "" : "="), place);
    balance(token);
    current.add(token);
    return 1;
  }

  private void balance(Token token) {
    if (token.is("(") || token.is("[")) {
      if (open.size() == ModelLimits.NESTING) {
        throw token.error(ModelLimits.tooDeep());
      }
      open.push(token);
    } else if ((token.is(")") || token.is("]")) && open.poll() == null) {
      throw token.error("this bracket closes nothing. Remove it, or add the opening one.");
    }
  }
}
