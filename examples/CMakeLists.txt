file(GLOB flowgraphs CONFIGURE_DEPENDS *.grc)
install(FILES ${flowgraphs} DESTINATION "${SHARE_DIR}/examples/ncofdmim")

file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/share/gnuradio/examples")
file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}"
     "${PROJECT_BINARY_DIR}/share/gnuradio/examples/ncofdmim" SYMBOLIC)
