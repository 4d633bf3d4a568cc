#include "base/log/log.hpp"

#include <array>
#include <memory>

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include "base/string_literal.hpp"

namespace owl::log {
namespace {

std::string literal_of(std::string_view text) {
  std::string literal;
  append_string_literal(literal, text);
  return literal;
}

struct LevelInfo {
  spdlog::level::level_enum spdlog;
  std::string_view name;
};

const LevelInfo& describe(Level level) {
  static constexpr std::array<LevelInfo, 5> levels{{{spdlog::level::debug, "debug"},
                                                    {spdlog::level::info, "info"},
                                                    {spdlog::level::warn, "warn"},
                                                    {spdlog::level::err, "error"},
                                                    {spdlog::level::off, "off"}}};
  return levels[static_cast<std::size_t>(level)];
}

struct Output {
  Output() { set_format(Format::text); }

  void set_format(Format chosen) {
    format = chosen;
    logger.set_pattern(
        format == Format::json ? R"({"time":"%Y-%m-%dT%T.%eZ",%v})" : "%Y-%m-%dT%T.%eZ %v",
        spdlog::pattern_time_type::utc);
  }

  spdlog::logger logger{"owldb", std::make_shared<spdlog::sinks::stderr_sink_mt>()};
  Format format = Format::text;
};

// Never destroyed, so that a thread may log while the process exits.
Output& output() {
  static auto* const instance = new Output;
  return *instance;
}

}  // namespace

Field::Field(std::string_view key, std::string_view text) : key_(key), json_(literal_of(text)) {}

Field::Field(std::string_view key, std::span<const std::string> texts) : key_(key), json_("[") {
  for (const std::string& text : texts) {
    if (json_.size() > 1) json_ += ',';
    append_string_literal(json_, text);
  }
  json_ += ']';
}

Field::Field(std::string_view key, double number) : key_(key), json_(fmt::format("{}", number)) {}

void configure(Level least, Format format) {
  output().logger.set_level(describe(least).spdlog);
  output().set_format(format);
}

bool enabled(Level level) {
  return output().logger.should_log(describe(level).spdlog);
}

void write(Level level, std::string_view message, const Fields& fields) {
  if (!enabled(level)) return;
  const std::string_view name = describe(level).name;
  const bool as_json = output().format == Format::json;
  std::string line = as_json ? fmt::format(R"("level":"{}","msg":{})", name, literal_of(message))
                             : fmt::format("{} {}", name, message);
  for (const Field& field : fields) {
    line += as_json ? fmt::format(R"(,"{}":{})", field.key(), field.json())
                    : fmt::format(" {}={}", field.key(), field.json());
  }
  output().logger.log(describe(level).spdlog, spdlog::string_view_t(line));
}

}  // namespace owl::log
