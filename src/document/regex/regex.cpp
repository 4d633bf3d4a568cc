#include "document/regex/regex.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

#include <fmt/core.h>
#include <pcre2.h>

#include "document/json/print.hpp"
#include "document/regex/ecma_escapes.hpp"
#include "document/regex/ecma_syntax.hpp"
#include "document/regex/pcre_writer.hpp"

namespace owl::regex {
namespace {

constexpr std::int64_t steps_per_subject_byte = 8;
constexpr std::int64_t steps_per_pattern_byte = 2;
constexpr std::int64_t scanned_bytes_per_step = 8;

// A repeated group keeps some tens of bytes for each turn. Pages are taken only when touched.
constexpr std::size_t max_backtracking_bytes = 128 << 20;

// Several times what PCRE2 can compile, so that nothing is translated in vain.
constexpr std::size_t max_pattern_bytes = 256 << 10;

template <auto free>
struct Deleter {
  void operator()(auto* object) const { free(object); }
};
template <class T, auto free>
using Owned = std::unique_ptr<T, Deleter<free>>;
using Code = Owned<pcre2_code, pcre2_code_free>;

PCRE2_SPTR bytes_of(std::string_view text) {
  return reinterpret_cast<PCRE2_SPTR>(text.data());
}

using CompileContext = Owned<pcre2_compile_context, pcre2_compile_context_free>;

Error refusal(std::string_view pattern, std::string_view cause) {
  return {Errc::invalid, fmt::format("{} is not a valid regular expression: {}",
                                     json::quoted(json::excerpt(pattern)), cause)};
}

// `source` is `pattern` in PCRE2's dialect.
Result<Code> compile_code(std::string_view pattern, std::string_view source, std::uint32_t options,
                          const CompileContext& context) {
  int error = 0;
  PCRE2_SIZE offset = 0;
  Code code(pcre2_compile(bytes_of(source), source.size(),
                          options | PCRE2_UTF | PCRE2_NEVER_BACKSLASH_C, &error, &offset,
                          context.get()));
  if (code) return code;
  std::array<PCRE2_UCHAR, 256> message{};
  pcre2_get_error_message(error, message.data(), message.size());
  return refusal(pattern, reinterpret_cast<const char*>(message.data()));
}

Result<Code> compile_ecma(std::string_view pattern, Turns turns, std::uint32_t extra_options) {
  if (pattern.size() > max_pattern_bytes) return refusal(pattern, "it is too long");

  // These options bring PCRE2 as near to ECMA-262 as it goes by itself.
  constexpr std::uint32_t options =
      PCRE2_ALT_BSUX | PCRE2_ALLOW_EMPTY_CLASS | PCRE2_DOLLAR_ENDONLY | PCRE2_MATCH_UNSET_BACKREF;
  const CompileContext context(pcre2_compile_context_create(nullptr));
  pcre2_set_compile_extra_options(context.get(),
                                  PCRE2_EXTRA_ALT_BSUX | PCRE2_EXTRA_ALLOW_SURROGATE_ESCAPES);
  pcre2_set_newline(context.get(), PCRE2_NEWLINE_ANYCRLF);
  const auto compile = [&](std::string_view source) {
    return compile_code(pattern, rewrite_escapes(source), options | extra_options, context);
  };

  std::optional<SyntaxTree> tree = parse_ecma(pattern);
  // As it is written, the pattern may have PCRE2's own syntax, or a mistake for PCRE2 to name.
  if (!tree) return compile(pattern);
  const std::optional<std::string> source = write_pcre(std::move(*tree), turns);
  Result<Code> translated = source ? compile(*source) : refusal(pattern, "it is too large to run");
  if (translated) return translated;
  // It may fit as it is written. If not, the translation's error is the one that names the cause.
  Result<Code> written = compile(pattern);
  return written ? std::move(written) : std::move(translated);
}

Result<std::uint32_t> options_of(std::string_view flags) {
  constexpr std::string_view letters = "imsux";
  constexpr std::array<std::uint32_t, letters.size()> meanings{
      PCRE2_CASELESS, PCRE2_MULTILINE, PCRE2_DOTALL, PCRE2_UTF, PCRE2_EXTENDED};
  std::uint32_t options = 0;
  for (const char flag : flags) {
    const std::size_t known = letters.find(flag);
    if (known == std::string_view::npos) {
      return Error{Errc::invalid,
                   fmt::format("The options of a regular expression are i, m, s, u and x, not {}",
                               json::quoted(json::excerpt(flags)))};
    }
    options |= meanings[known];
  }
  return options;
}

// PCRE2's own match limit starts afresh at each place in the subject and overlooks plain scanning,
// so it stops exponential searches but not quadratic ones. This is called before each item of the
// pattern, and charges for both.
struct Meter {
  static int charge(pcre2_callout_block* block, void* self) {
    auto& meter = *static_cast<Meter*>(self);
    const auto position = static_cast<std::int64_t>(block->current_position);
    meter.budget->steps -= 1 + std::abs(position - meter.position) / scanned_bytes_per_step;
    meter.position = position;
    return meter.budget->steps < 0 ? PCRE2_ERROR_MATCHLIMIT : 0;
  }

  MatchBudget* budget;
  std::int64_t position = 0;
};

// The memory that a search works in.
class Workspace {
 public:
  Workspace() {
    pcre2_jit_stack_assign(context_.get(), nullptr, stack_.get());
    pcre2_set_heap_limit(context_.get(), max_backtracking_bytes >> 10);
  }

  int search(const pcre2_code* code, std::string_view subject, MatchBudget& budget) {
    Meter meter{&budget};
    pcre2_set_callout(context_.get(), Meter::charge, &meter);
    pcre2_set_match_limit(context_.get(), static_cast<std::uint32_t>(std::clamp<std::int64_t>(
                                              budget.steps, 0, UINT32_MAX)));
    return pcre2_match(code, bytes_of(subject), subject.size(), 0, 0, match_.get(), context_.get());
  }

 private:
  Owned<pcre2_match_context, pcre2_match_context_free> context_{
      pcre2_match_context_create(nullptr)};
  Owned<pcre2_match_data, pcre2_match_data_free> match_{pcre2_match_data_create(1, nullptr)};
  Owned<pcre2_jit_stack, pcre2_jit_stack_free> stack_{
      pcre2_jit_stack_create(32 << 10, max_backtracking_bytes, nullptr)};
};

// A long subject gets a workspace of its own, so that the thread does not keep the memory.
int search_in_workspace(const pcre2_code* code, std::string_view subject, MatchBudget& budget) {
  if (subject.size() > 16 << 10) return Workspace().search(code, subject, budget);
  thread_local Workspace workspace;
  return workspace.search(code, subject, budget);
}

}  // namespace

struct Regex::Compiled {
  std::string pattern;
  Code code;
  bool has_meter;
};

Regex::Regex(std::shared_ptr<const Compiled> compiled) : compiled_(std::move(compiled)) {}

template <class Build>
Result<Regex> Regex::metered(std::string_view pattern, Build build) {
  Result<Code> code = build(PCRE2_AUTO_CALLOUT);
  const bool has_meter = code.has_value();
  // A pattern of thousands of items has no room for the meter, and makes do with the match limit.
  if (!code) code = build(0);
  if (!code) return code.error();
  pcre2_jit_compile(code->get(), PCRE2_JIT_COMPLETE);  // If this fails, PCRE2 interprets.
  return Regex(std::make_shared<const Compiled>(
      Compiled{std::string(pattern), std::move(*code), has_meter}));
}

Result<Regex> Regex::compile(std::string_view pattern) {
  const auto compile_with = [&](Turns turns) {
    return metered(pattern,
                   [&](std::uint32_t extra) { return compile_ecma(pattern, turns, extra); });
  };
  const Result<Regex> copied = compile_with(Turns::copied);
  return copied ? copied : compile_with(Turns::called);
}

Result<Regex> Regex::compile_perl(std::string_view pattern, std::string_view flags) {
  if (pattern.size() > max_pattern_bytes) return refusal(pattern, "it is too long");
  const Result<std::uint32_t> options = options_of(flags);
  if (!options) return options.error();
  return metered(pattern, [&](std::uint32_t extra) {
    return compile_code(pattern, pattern, *options | extra, nullptr);
  });
}

bool Regex::is_valid(std::string_view pattern) {
  constexpr std::uint32_t unoptimised = PCRE2_NO_AUTO_POSSESS | PCRE2_NO_START_OPTIMIZE;
  return compile_ecma(pattern, Turns::called, unoptimised) ||
         compile_ecma(pattern, Turns::copied, unoptimised);
}

const std::string& Regex::pattern() const {
  return compiled_->pattern;
}

std::optional<bool> Regex::search(std::string_view utf8, MatchBudget& budget) const {
  if (!budget.is_fixed) {
    budget.steps +=
        steps_per_subject_byte * std::ssize(utf8) + steps_per_pattern_byte * std::ssize(pattern());
  } else if (!compiled_->has_meter) {
    return std::nullopt;
  }
  const int outcome = search_in_workspace(compiled_->code.get(), utf8, budget);
  if (outcome < 0 && outcome != PCRE2_ERROR_NOMATCH) return std::nullopt;
  return outcome >= 0;
}

}  // namespace owl::regex
