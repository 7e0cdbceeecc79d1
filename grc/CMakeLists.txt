file(GLOB blocks CONFIGURE_DEPENDS *.block.yml)
install(FILES ${blocks} DESTINATION "${SHARE_DIR}/grc/blocks")

file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/share/gnuradio/grc")
file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}" "${PROJECT_BINARY_DIR}/share/gnuradio/grc/blocks"
     SYMBOLIC)
