#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>

#include "log/log.hpp"
#include "schema/options.hpp"

namespace owl::cli {

// All that the flags say. flags.cpp gives each one's meaning and default.
struct Options {
  std::string host;
  std::uint16_t port = 0;
  std::filesystem::path schema;
  schema::Options schema_options;
  std::filesystem::path tokens;
  std::chrono::milliseconds token_ttl{};
  std::size_t threads = 0;  // 0 if no number was asked for.
  std::size_t max_body = 0;
  log::Level log_level = log::Level::info;
  log::Format log_format = log::Format::text;
  std::chrono::milliseconds metrics_interval{};
};

}  // namespace owl::cli
